//! Liberty's Boolean expressions. From the tightest: `!` and `'`, `^`, `&` (or `*`, or a space), `|` (or `+`).

use crate::netlist::{Expr, limits};
use crate::{Error, Result};

struct Parser<'a> {
    rest: &'a str,
    lookup: &'a dyn Fn(&str) -> Option<Expr>,
    is_known: bool,
}

/// None if it reads a name for which `lookup` has nothing.
pub fn parse(text: &str, lookup: &dyn Fn(&str) -> Option<Expr>) -> Result<Option<Expr>> {
    let mut parser = Parser { rest: text, lookup, is_known: true };
    match parser.sum(0) {
        Some(expr) if parser.peek().is_none() => Ok(parser.is_known.then_some(expr)),
        _ => {
            let shown: String = text.chars().take(80).collect();
            Err(Error::input(format!("the function `{shown}` cannot be read")).remedy(format!(
                "check its operators, and that its brackets match and nest at most {} deep",
                limits::NESTING
            )))
        }
    }
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || "_[].$".contains(c)
}

/// One term stands for itself.
pub fn join(mut terms: Vec<Expr>, operator: fn(Vec<Expr>) -> Expr) -> Expr {
    if terms.len() == 1 { terms.remove(0) } else { operator(terms) }
}

impl Parser<'_> {
    fn peek(&mut self) -> Option<char> {
        self.rest = self.rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\\');
        self.rest.chars().next()
    }

    fn eat(&mut self, marks: &str) -> bool {
        let found = self.peek().is_some_and(|c| marks.contains(c));
        self.rest = &self.rest[usize::from(found)..];
        found
    }

    fn sum(&mut self, depth: usize) -> Option<Expr> {
        let mut terms = vec![self.product(depth)?];
        while self.eat("|+") {
            self.eat("|");
            terms.push(self.product(depth)?);
        }
        Some(join(terms, Expr::Or))
    }

    fn product(&mut self, depth: usize) -> Option<Expr> {
        let mut terms = vec![self.parity(depth)?];
        while self.eat("&*") || self.peek().is_some_and(|c| is_in_name(c) || "(!".contains(c)) {
            self.eat("&");
            terms.push(self.parity(depth)?);
        }
        Some(join(terms, Expr::And))
    }

    fn parity(&mut self, depth: usize) -> Option<Expr> {
        let mut terms = vec![self.operand(depth)?];
        while self.eat("^") {
            terms.push(self.operand(depth)?);
        }
        Some(join(terms, Expr::Xor))
    }

    fn operand(&mut self, depth: usize) -> Option<Expr> {
        let mut inverted = false;
        while self.eat("!") {
            inverted = !inverted;
        }
        let expr = if depth < limits::NESTING && self.eat("(") {
            self.sum(depth + 1).filter(|_| self.eat(")"))?
        } else {
            let (name, rest) =
                self.rest.split_at(self.rest.find(|c| !is_in_name(c)).unwrap_or(self.rest.len()));
            self.rest = rest;
            match name {
                "" => return None,
                "0" | "1" => Expr::Const((name == "1").into()),
                _ => (self.lookup)(name).unwrap_or_else(|| {
                    self.is_known = false;
                    Expr::State
                }),
            }
        };
        while self.eat("'") {
            inverted = !inverted;
        }
        Some(if inverted { !expr } else { expr })
    }
}
