//! Names between STIL's double quotes, which have no escape of their own.

use std::fmt::Write;

use rustc_hash::FxHashSet;

/// The name with `%XX` for each byte that would end it, or that is not printable ASCII.
pub fn escape(name: &str) -> String {
    encode(name, b"\"'%{}")
}

fn encode(name: &str, special: &[u8]) -> String {
    name.bytes().fold(String::new(), |mut text, byte| {
        if byte.is_ascii_graphic() && !special.contains(&byte) {
            text.push(byte as char);
        } else {
            let _ = write!(text, "%{byte:02X}");
        }
        text
    })
}

/// The names of pins, each given with its bit. A scalar called `a[0]` is kept apart from bit 0 of a bus `a`.
pub fn of_pins<'a>(pins: impl Iterator<Item = (&'a str, Option<i32>)> + Clone) -> Vec<String> {
    let of_bit = |(name, bit): (&str, Option<i32>)| Some(format!("{}[{}]", escape(name), bit?));
    let bits: FxHashSet<String> = pins.clone().filter_map(of_bit).collect();
    let of_scalar =
        |name| if bits.contains(&escape(name)) { encode(name, b"\"'%{}[]") } else { escape(name) };
    pins.map(|pin| of_bit(pin).unwrap_or_else(|| of_scalar(pin.0))).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn different_pins_get_different_names() {
        let pins = [("a", Some(0)), ("a[0]", None), ("b[0]", None), ("x\"é", None), ("x%22", None)];
        assert_eq!(super::of_pins(pins.into_iter()), ["a[0]", "a%5B0%5D", "b[0]", "x%22%C3%A9", "x%2522"]);
    }
}
