//! What a structural module holds: gates, instances, `assign`, and flops written with `always`.

use super::declarations::{direction, is_net_type};
use super::expression::Node;
use super::parser::{Parsed, Parser};
use super::tokens::Token;
use crate::logic::Logic;
use crate::netlist::module::Bit;
use crate::netlist::{Gate, Generic, Origin, Storage};

/// Keywords that no netlist holds.
#[rustfmt::skip]
pub fn is_rtl_keyword(word: &str) -> bool {
    matches!(
        word,
        "always_comb" | "always_latch" | "initial" | "final" | "generate" | "genvar" | "for" | "if" | "case"
        | "begin" | "function" | "task" | "integer" | "int" | "bit" | "byte" | "real" | "time" | "var"
        | "defparam" | "typedef" | "enum" | "struct" | "union" | "import" | "assert" | "assume" | "cover"
        | "wand" | "wor" | "timeunit" | "timeprecision"
    )
}

impl<'a> Parser<'a, '_> {
    /// From after the module's name up to its `endmodule`.
    pub fn body(&mut self) -> Parsed<()> {
        let ports = self.header()?;
        while self.at.text != "endmodule" {
            match self.at.text {
                "parameter" | "localparam" => self.parameters(";")?,
                word if direction(word).is_some() => self.declaration()?,
                "specify" => self.skip_past("endspecify")?,
                "module" | "" => return self.expected("`endmodule`"),
                // Of a black box only the ports are read, and not those of its functions.
                "function" if self.module.is_black_box => self.skip_past("endfunction")?,
                "task" if self.module.is_black_box => self.skip_past("endtask")?,
                _ if self.module.is_black_box => _ = self.at.advance(),
                _ => self.item()?,
            }
        }
        self.module.is_black_box |= self.module.leaves.is_empty() && self.module.instances.is_empty();
        self.bind_ports(ports)
    }

    fn skip_past(&mut self, end: &str) -> Parsed<()> {
        self.at.skip_to(&[end]);
        self.expect(end)
    }

    fn item(&mut self) -> Parsed<()> {
        match self.at.text {
            ";" => self.expect(";"),
            word if is_net_type(word) => self.declaration(),
            "assign" => {
                self.at.advance();
                self.skip_delay()?;
                self.list(";", |parser| {
                    let (origin, target) = (parser.origin(), parser.target()?);
                    parser.expect("=")?;
                    parser.assign(&target, origin)
                })
            }
            "always" | "always_ff" => self.flop(),
            word @ ("bufif0" | "bufif1" | "notif0" | "notif1") => self.primitives(|parser, pins, origin| {
                let &[output, mut data, mut enable] = pins else { return None };
                if word.starts_with("not") {
                    data = parser.inverse(data, origin);
                }
                if word.ends_with('0') {
                    enable = parser.inverse(enable, origin);
                }
                Some(parser.module.drive(Some(output), Generic::Tristate, &[data, enable], origin))
            }),
            word @ ("nmos" | "pmos" | "cmos" | "tran" | "tranif0" | "tranif1" | "pullup" | "pulldown"
            | "tri0" | "tri1" | "trireg") => {
                let message = format!("`{word}` is switch-level Verilog, which has no stuck-at model");
                self.mistake_at(
                    self.origin(),
                    message,
                    "give the cell's Liberty file, or make its module a --black-box",
                )
            }
            word if is_rtl_keyword(word) => self.rtl(&format!("`{word}`")),
            word => match Gate::ALL.into_iter().find(|gate| gate.keyword() == word) {
                Some(gate) => self.primitives(|parser, pins, origin| {
                    // A buffer or inverter has many outputs; the other gates have many inputs.
                    let split = if gate.is_unary() { pins.len() - 1 } else { 1 };
                    let (outputs, inputs) = pins.split_at(split);
                    let generic = Generic::Gate(gate, inputs.len());
                    let drive = |&output| parser.module.drive(Some(output), generic, inputs, origin);
                    let is_sound = !inputs.is_empty() && outputs.iter().all(|bit| matches!(bit, Bit::Net(_)));
                    outputs.iter().filter(|_| is_sound).map(drive).reduce(|_, last| last)
                }),
                None if self.at.name().is_some() => self.instances(),
                None => self.mistake_at(
                    self.origin(),
                    format!("`{}` cannot begin a statement", self.at.text),
                    "correct the syntax",
                ),
            },
        }
    }

    pub fn assign(&mut self, target: &[Bit], origin: Origin) -> Parsed<()> {
        let value = self.expression()?;
        for (index, &output) in target.iter().enumerate() {
            self.build(&value, target.len() - 1 - index, Some(output), origin)?;
        }
        Ok(())
    }

    /// `add` makes the cells of one instance, unless its pins do not fit.
    fn primitives(&mut self, add: impl Fn(&mut Self, &[Bit], Origin) -> Option<Bit>) -> Parsed<()> {
        let keyword = self.at.advance();
        self.skip_delay()?;
        self.list(";", |parser| {
            let origin = parser.origin();
            let name = parser.instance_name()?;
            let mut pins = Vec::new();
            parser.list(")", |parser| match parser.value()?[..] {
                [bit] | [Bit::Const(_), .., bit @ Bit::Const(_)] => {
                    pins.push(bit);
                    Ok(())
                }
                _ => parser.mistake(format!("a pin of `{keyword}` takes one bit"), "select a bit of the bus"),
            })?;
            if !matches!(pins[0], Bit::Net(_)) || add(parser, &pins, origin).is_none() {
                return parser.mistake(
                    format!("these pins do not fit `{keyword}`"),
                    "give its output net, then its inputs",
                );
            }
            parser.module.leaves.last_mut().expect("a cell was added").name = name;
            Ok(())
        })
    }

    /// The name, which may be missing, and the bracket after it.
    fn instance_name(&mut self) -> Parsed<&'a str> {
        let name = if self.at.text == "(" { "" } else { self.name()? };
        if self.at.text == "[" {
            return self.rtl("an array of instances");
        }
        self.expect("(").map(|()| name)
    }

    fn instances(&mut self) -> Parsed<()> {
        let module = self.name()?;
        let parameters = self.overrides()?;
        self.list(";", |parser| {
            let origin = parser.origin();
            let name = parser.instance_name()?;
            parser
                .spend(parameters.iter().map(|(name, value)| name.len() + value.len()).sum::<usize>() / 8)?;
            parser.module.add_instance(module, name, origin).parameters = parameters.clone();
            if parser.at.eat(")") {
                return Ok(());
            }
            let by_name = parser.at.text == ".";
            parser.list(")", |parser| {
                let mut port = "";
                if by_name {
                    parser.expect(".")?;
                    port = parser.name()?;
                    if let "," | ")" = parser.at.text {
                        return parser.rtl("a port without its net");
                    }
                    parser.expect("(")?;
                }
                let bits = if let "," | ")" = parser.at.text { Vec::new() } else { parser.value()? };
                parser.module.connect(port, &bits);
                if by_name { parser.expect(")") } else { Ok(()) }
            })
        })
    }

    /// The parameters that an instance sets, if they are literals.
    fn overrides(&mut self) -> Parsed<Vec<(String, String)>> {
        let mut parameters = Vec::new();
        let mut start = self.at.clone();
        if !(start.eat("#") && start.eat("(")) {
            return self.skip_delay().map(|()| parameters);
        }
        self.at = start;
        if !self.at.eat(")") {
            self.list(")", |parser| {
                let name = if parser.at.eat(".") { parser.name()? } else { "" };
                let mut token = parser.at.clone();
                let value = parser.at.skip_to(&[",", ")"]);
                while token.offset < parser.at.offset {
                    match token.token {
                        Token::Number => _ = token.skip_number(),
                        Token::Based | Token::Text => _ = token.advance(),
                        _ if "(-)".contains(token.text) => _ = token.advance(),
                        _ => return parser.rtl("a computed parameter"),
                    }
                }
                let inner = value.strip_prefix('(').and_then(|value| value.strip_suffix(')'));
                parameters.push((name.to_owned(), inner.unwrap_or(value).trim().to_owned()));
                Ok(())
            })?;
        }
        Ok(parameters)
    }

    /// `always @(posedge c) q <= d;`, or the same with one asynchronous set or reset.
    fn flop(&mut self) -> Parsed<()> {
        let origin = self.origin();
        self.has_logic = true;
        self.at.advance();
        self.expect("@")?;
        self.expect("(")?;
        let mut edges = vec![self.edge()?];
        if self.at.eat("or") || self.at.eat(",") {
            edges.push(self.edge()?);
        }
        self.expect(")")?;
        let is_block = self.at.eat("begin");
        let mut reset = None;
        if edges.len() == 2 {
            self.expect("if")?;
            self.expect("(")?;
            let level = !(self.at.eat("!") || self.at.eat("~"));
            let condition = self.primary()?;
            self.expect(")")?;
            let position = edges.iter().position(|&(net, edge)| condition == [net] && edge == level);
            let (Some(position), (target, values)) = (position, self.transfer()?) else {
                return self.rtl("this reset");
            };
            self.expect("else")?;
            reset = Some((edges.remove(position), target, values));
        }
        let (target, next) = self.transfer()?;
        if is_block {
            self.expect("end")?;
        }
        for (bit, &output) in target.iter().rev().enumerate().rev() {
            let mut storage = Storage::plain(edges[0].1);
            let mut inputs = vec![self.build(&next, bit, None, origin)?, edges[0].0];
            if let Some(((net, level), reset_target, values)) = &reset {
                match self.build(values, bit, None, origin)? {
                    Bit::Const(Logic::Zero) if *reset_target == target => storage.clear = Some(*level),
                    Bit::Const(Logic::One) if *reset_target == target => storage.preset = Some(*level),
                    _ => return self.rtl("this reset"),
                }
                inputs.push(*net);
            }
            self.module.drive(Some(output), Generic::Flop(storage), &inputs, origin);
        }
        Ok(())
    }

    /// A net, and whether the edge rises.
    fn edge(&mut self) -> Parsed<(Bit, bool)> {
        if !matches!(self.at.text, "posedge" | "negedge") {
            return self.rtl("`always` without an edge");
        }
        let rises = self.at.advance() == "posedge";
        let net = Node::Bits(self.primary()?);
        Ok((self.one_bit(net)?, rises))
    }

    fn transfer(&mut self) -> Parsed<(Vec<Bit>, Node)> {
        if is_rtl_keyword(self.at.text) {
            return self.rtl(&format!("`{}`", self.at.text));
        }
        let target = self.target()?;
        self.expect("<=")?;
        self.skip_delay()?;
        let value = self.expression()?;
        self.expect(";").map(|()| (target, value))
    }
}
