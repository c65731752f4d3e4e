//! What Yosys's netlist does not tell, read from the tokens of the RTL.

use rustc_hash::FxHashSet;

use crate::netlist::link::is_supply;
use crate::netlist::verilog::{Cursor, Token};

/// The parameters of a module that an instance may set.
pub fn parameters(module: &str) -> Vec<&str> {
    let (mut names, mut at) = (Vec::new(), Cursor::new(module));
    while !matches!(at.text, "#" | "(" | ";" | "") {
        at.advance();
    }
    // In the header, the keyword may be left out.
    let mut is_list = at.eat("#") && at.eat("(");
    while is_list || seek(&mut at, &["parameter"]) {
        let mut is_local = false;
        list(&mut at, |item| {
            is_local = item.first == "localparam" || is_local && item.first != "parameter";
            names.extend(item.name.filter(|_| !is_local));
        });
        is_list = false;
    }
    names
}

/// The ports of a module that have a range, which Yosys forgets if it is `[0:0]`.
pub fn vector_ports(module: &str) -> FxHashSet<&str> {
    let (mut names, mut at) = (FxHashSet::default(), Cursor::new(module));
    while seek(&mut at, &["input", "output", "inout"]) {
        let mut has_range = false;
        list(&mut at, |item| {
            has_range = item.has_range || has_range && item.is_bare;
            names.extend(item.name.filter(|_| has_range));
        });
    }
    names
}

/// If `cell` has instances in the text, and none connects more than supplies: those pins.
pub fn supplies_alone(text: &str, cell: &str) -> Option<Vec<String>> {
    let (mut pins, mut is_used, mut at) = (Vec::new(), false, Cursor::new(text));
    while at.token != Token::End {
        let (is_cell, word) = (at.name() == Some(cell), at.advance());
        if word == "interface" && at.name() == Some(cell) {
            return None;
        }
        let mut instance = at.clone();
        if !is_cell || instance.name().is_none() {
            continue;
        }
        instance.skip_to(&["(", ";"]);
        while instance.eat("(") {
            while instance.eat(".") {
                pins.push(instance.name().filter(|pin| is_supply(pin))?.to_owned());
                instance.skip_to(&[",", ")"]);
                instance.eat(",");
            }
            is_used = true;
            instance.eat(")").then_some(())?;
            instance.skip_to(&["(", ";"]);
        }
    }
    pins.sort_unstable();
    pins.dedup();
    is_used.then_some(pins)
}

/// The magnitude of each real literal.
pub fn reals(text: &str) -> Vec<f64> {
    let (mut reals, mut at) = (Vec::new(), Cursor::new(text));
    while at.token != Token::End {
        let start = at.offset;
        if at.token == Token::Number && at.skip_number() {
            reals.extend(text[start..at.previous.0].replace('_', "").parse::<f64>());
        } else if at.offset == start {
            at.advance();
        }
    }
    reals
}

/// Moves to the next of some keywords in the module's own scope, and tells whether there is one.
fn seek(at: &mut Cursor, keywords: &[&str]) -> bool {
    let mut depth = 0;
    while at.token != Token::End && !(depth == 0 && keywords.contains(&at.text)) {
        match at.advance() {
            "begin" | "function" | "task" => depth += 1,
            "end" | "endfunction" | "endtask" => depth -= 1,
            _ => {}
        }
    }
    at.token != Token::End
}

/// One name of a declaration, with what stands before it.
struct Item<'a> {
    first: &'a str,
    name: Option<&'a str>,
    has_range: bool,
    /// It has the type of the item before.
    is_bare: bool,
}

/// Reads declarations with commas between them.
fn list<'a>(at: &mut Cursor<'a>, mut each: impl FnMut(Item<'a>)) {
    loop {
        let mut item = Item { first: at.text, name: None, has_range: false, is_bare: true };
        let mut has_range = false;
        while !matches!(at.text, "," | ";" | ")" | "=" | "") {
            if let Some(name) = at.name() {
                item = Item { name: Some(name), has_range, is_bare: item.name.is_none(), ..item };
            }
            if at.advance() == "[" {
                has_range = true;
                at.skip_to(&["]"]);
            }
        }
        each(item);
        at.skip_to(&[",", ";", ")"]);
        if !at.eat(",") {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_module_s_own_declarations_count() {
        let text = "module m #(A = f(1, 2), localparam L = 1, M = 2, parameter [3:0] B = 0)
            (input [A-1:0] a, b, logic c, input d, output reg [0:0] e = 0);
            function f; input [1:0] d; parameter N = 1; f = d; endfunction
            parameter real C = 1.5e-3, D = 2E3; endmodule";
        assert_eq!(parameters(text), ["A", "B", "C", "D"]);
        assert_eq!(vector_ports(text), FxHashSet::from_iter(["a", "b", "e"]));
        assert_eq!(reals(text), [1.5e-3, 2e3]);
    }
}
