//! Finding and changing the places where a flat netlist that scanloom wrote mentions its nets.

use std::ops::Range;

use logos::Logos;

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"\s+|//[^\n]*|`[^\n]*|/\*([^*]|\*+[^*/])*\*+/")]
enum Token {
    #[regex(r"([A-Za-z_][A-Za-z0-9_$]*|\\[!-~]+ ?)")]
    Name,
    #[regex(r"\[-?[0-9]+\]")]
    Bit,
    #[regex(r#"\.[A-Za-z_][A-Za-z0-9_$]*|\.\\[!-~]+|[0-9]*'[A-Za-z0-9_?]+|"([^"\\]|\\.)*""#)]
    Other,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token(",")]
    Comma,
    #[token(";")]
    End,
}

/// A scalar net or one bit of a bus, outside the declarations.
pub struct Mention<'t> {
    pub range: Range<usize>,
    /// The instance and the place in its list of connections; none in an `assign`.
    pub terminal: Option<(&'t str, usize)>,
    /// Whether it is on the left of an `assign`.
    pub assigned: bool,
}

/// Visits every mention. Gives where the declarations end and where `endmodule` starts.
pub fn scan<'t>(text: &'t str, mut visit: impl FnMut(Mention<'t>)) -> Option<(usize, usize)> {
    let mut tokens =
        Token::lexer(text).spanned().filter_map(|(token, range)| Some((token.ok()?, range))).peekable();
    let mut body = None;
    loop {
        let (_, first) = tokens.next()?;
        let keyword = &text[first.clone()];
        let declares = matches!(keyword, "module" | "wire");
        if !declares {
            let body = *body.get_or_insert(first.start);
            if keyword == "endmodule" {
                return Some((body, first.start));
            }
        }
        let (mut instance, mut depth, mut place, mut mentions) = (None, 0, 0, 0);
        loop {
            let (token, mut range) = tokens.next()?;
            match token {
                Token::End => break,
                Token::Open => depth += 1,
                Token::Close => depth -= 1,
                Token::Comma if depth == 1 && instance.is_some() => place += 1,
                Token::Name if declares => {}
                Token::Name if keyword != "assign" && instance.is_none() => {
                    instance = Some(text[range].trim_end()).filter(|_| depth == 0);
                }
                Token::Name => {
                    range.end =
                        tokens.next_if(|next| next.0 == Token::Bit).map_or(range.end, |bit| bit.1.end);
                    let terminal = instance.map(|instance| (instance, place));
                    visit(Mention { range, terminal, assigned: keyword == "assign" && mentions == 0 });
                    mentions += 1;
                }
                _ => {}
            }
        }
    }
}

/// A start for new names that none in the text has.
pub fn free_prefix(text: &str, stem: &str) -> String {
    (0..).map(|n| format!("{stem}{n}_")).find(|prefix| !text.contains(prefix)).expect("the text ends")
}

/// The text with declarations and statements added at the places that `scan` gave, and mentions replaced in order.
pub fn rewrite(
    text: &str,
    (body, declarations): (usize, &str),
    edits: impl IntoIterator<Item = (Range<usize>, String)>,
    (end, statements): (usize, &str),
) -> String {
    let (mut copy, mut done) = ([&text[..body], declarations].concat(), body);
    for (range, net) in edits {
        copy.extend([&text[done..range.start], &net]);
        done = range.end;
    }
    copy.extend([&text[done..end], statements, &text[end..]]);
    copy
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn odd_names_and_parameters_are_no_obstacle() {
        let text = "// a; b\nmodule m (input wire a);\n wire [1:0] b;\n ram #(.W(x), .S(\"a;\")) \\u;( (.\\A) (\\n, [1]), \
                    .B({a, b[1:0]}), .C(1'bx), .D(b[0]));\n assign b[1] = a;\nendmodule";
        let mut found = Vec::new();
        let (body, end) = scan(text, |m| found.push((&text[m.range], m.terminal, m.assigned))).unwrap();
        assert!(text[body..].starts_with("ram") && &text[end..] == "endmodule");
        let on = |place| Some((r"\u;(", place));
        let expected =
            [(r"\n, [1]", on(0), false), ("a", on(1), false), ("b", on(1), false), ("b[0]", on(3), false)];
        assert_eq!(found, [&expected[..], &[("b[1]", None, true), ("a", None, false)]].concat());
    }
}
