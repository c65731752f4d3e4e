//! The expressions of a netlist: nets, slices, concatenations, constants and bitwise operators.

use super::parser::{Parsed, Parser};
use super::tokens::Token;
use crate::logic::Logic;
use crate::netlist::module::Bit;
use crate::netlist::{Gate, Generic, Origin, limits};

pub enum Node {
    /// The leftmost first.
    Bits(Vec<Bit>),
    Not(Box<Node>),
    /// `And`, `Or` or `Xor`.
    Gate(Gate, Vec<Node>),
    /// The condition, then the values for 1 and for 0.
    Choice(Bit, Box<[Node; 2]>),
}

impl Node {
    fn width(&self) -> usize {
        match self {
            Self::Bits(bits) => bits.len(),
            Self::Not(inner) => inner.width(),
            Self::Gate(_, terms) => terms.iter().map(Self::width).max().unwrap_or(0),
            Self::Choice(_, values) => values[0].width().max(values[1].width()),
        }
    }
}

impl Parser<'_, '_> {
    pub fn expression(&mut self) -> Parsed<Node> {
        let first = self.chain(&[Gate::Or, Gate::Xor, Gate::And])?;
        if !self.at.eat("?") {
            return Ok(first);
        }
        self.has_logic = true;
        let condition = self.one_bit(first)?;
        let high = self.nested(Self::expression)?;
        self.expect(":")?;
        Ok(Node::Choice(condition, Box::new([high, self.nested(Self::expression)?])))
    }

    /// Reads the operators of `gates`, of which the first binds most loosely.
    fn chain(&mut self, gates: &[Gate]) -> Parsed<Node> {
        let Some((&gate, tighter)) = gates.split_first() else { return self.nested(Self::operand) };
        let continues = |text: &str| {
            matches!((gate, text), (Gate::Or, "|") | (Gate::And, "&") | (Gate::Xor, "^" | "~^" | "^~"))
        };
        let first = self.chain(tighter)?;
        if !continues(self.at.text) {
            return Ok(first);
        }
        self.has_logic = true;
        let mut terms = vec![first];
        while continues(self.at.text) {
            let inverts = self.at.advance().len() == 2;
            let term = self.chain(tighter)?;
            terms.push(if inverts { Node::Not(Box::new(term)) } else { term });
        }
        Ok(Node::Gate(gate, terms))
    }

    fn operand(&mut self) -> Parsed<Node> {
        if let "~" | "!" = self.at.text {
            self.has_logic = true;
            let is_logical = self.at.advance() == "!";
            let inverse = Node::Not(Box::new(self.nested(Self::operand)?));
            return Ok(if is_logical { Node::Bits(vec![self.one_bit(inverse)?]) } else { inverse });
        } else if self.at.eat("(") {
            let inner = self.expression()?;
            return self.expect(")").map(|()| inner);
        }
        self.primary().map(Node::Bits)
    }

    /// A net, a slice, a constant or a concatenation.
    pub fn primary(&mut self) -> Parsed<Vec<Bit>> {
        let bits = match self.at.token {
            Token::Number | Token::Based => self.literal()?,
            Token::Word | Token::Escaped => self.slice()?,
            _ if self.at.text == "{" => self.nested(Self::concatenation)?,
            _ => return self.expected("a net or a constant"),
        };
        self.spend(bits.len())?;
        Ok(bits)
    }

    fn concatenation(&mut self) -> Parsed<Vec<Bit>> {
        self.expect("{")?;
        let mut ahead = self.at.clone();
        ahead.advance();
        if self.at.token == Token::Number && ahead.text == "{" {
            let count = usize::try_from(self.integer(0)?).unwrap_or(usize::MAX);
            let bits = self.primary()?;
            self.within(count.saturating_mul(bits.len()), limits::WIDTH, "bits in a repetition")?;
            return self.expect("}").map(|()| bits.repeat(count));
        }
        let mut bits = Vec::new();
        self.list("}", |parser| {
            bits.extend(parser.value()?);
            Ok(())
        })?;
        Ok(bits)
    }

    fn slice(&mut self) -> Parsed<Vec<Bit>> {
        let origin = self.origin();
        let name = self.name()?;
        if self.constants.contains_key(name) || self.at.text == "(" && name.starts_with('$') {
            return self.rtl(&format!("`{name}`"));
        }
        let index = *self.buses.entry(name).or_insert_with(|| self.module.add_bus(name, None, origin));
        if !self.at.eat("[") {
            return Ok(self.module.buses[index].bits().collect());
        }
        let from = self.index()?;
        let to = if self.at.eat(":") { self.index()? } else { from };
        self.expect("]")?;
        let bus = &self.module.buses[index];
        let Some((left, right)) = bus.range else {
            return self.mistake(
                format!("`{name}` is not declared as a bus"),
                "declare it with a range before its use",
            );
        };
        let offset = |bit: i32| {
            (left.min(right)..=left.max(right)).contains(&bit).then(|| bus.first + left.abs_diff(bit))
        };
        match offset(from).zip(offset(to)) {
            Some((first, last)) if first <= last => Ok((first..=last).map(Bit::Net).collect()),
            _ => {
                let part = if from == to { from.to_string() } else { format!("{from}:{to}") };
                self.mistake(
                    format!("`{name}[{part}]` is no part of `{name}[{left}:{right}]`"),
                    "correct the index",
                )
            }
        }
    }

    /// The bits of an expression at its own width.
    pub fn value(&mut self) -> Parsed<Vec<Bit>> {
        let origin = self.origin();
        match self.expression()? {
            Node::Bits(bits) => Ok(bits),
            node => (0..node.width()).rev().map(|bit| self.build(&node, bit, None, origin)).collect(),
        }
    }

    pub fn one_bit(&mut self, node: Node) -> Parsed<Bit> {
        if node.width() != 1 {
            return self.rtl("a condition of several bits");
        }
        self.build(&node, 0, None, self.origin())
    }

    /// The left side of an assignment.
    pub fn target(&mut self) -> Parsed<Vec<Bit>> {
        let bits = self.primary()?;
        if bits.iter().any(|bit| !matches!(bit, Bit::Net(_))) {
            return self.mistake("only nets can be driven".into(), "name a net in place of the constant");
        }
        Ok(bits)
    }

    /// Makes the gates for one bit of an expression, counted from the right, and returns their output.
    pub fn build(&mut self, node: &Node, bit: usize, output: Option<Bit>, origin: Origin) -> Parsed<Bit> {
        let all = |parser: &mut Self, terms: &[Node]| -> Parsed<Vec<Bit>> {
            parser.spend(terms.len())?;
            terms.iter().map(|term| parser.build(term, bit, None, origin)).collect()
        };
        let (generic, inputs) = match node {
            Node::Bits(bits) => {
                if bit >= bits.len() && self.has_signed {
                    return self.rtl("extending a value that may be signed");
                }
                match bits.iter().rev().nth(bit).copied().unwrap_or(Bit::Const(Logic::Zero)) {
                    value if output.is_none() || value == Bit::Open => return Ok(value),
                    Bit::Const(value) => (Generic::Const(value), Vec::new()),
                    net => (Generic::Wire, vec![net]),
                }
            }
            Node::Gate(gate, terms) => (Generic::Gate(*gate, terms.len()), all(self, terms)?),
            Node::Not(inner) => {
                let (gate, terms) = match &**inner {
                    Node::Gate(Gate::And, terms) => (Gate::Nand, &terms[..]),
                    Node::Gate(Gate::Or, terms) => (Gate::Nor, &terms[..]),
                    Node::Gate(_, terms) => (Gate::Xnor, &terms[..]),
                    inner => (Gate::Not, std::slice::from_ref(inner)),
                };
                (Generic::Gate(gate, terms.len()), all(self, terms)?)
            }
            Node::Choice(condition, values) => match all(self, &values[..])?[..] {
                [high, Bit::Open] => (Generic::Tristate, vec![high, *condition]),
                [Bit::Open, low] => (Generic::Tristate, vec![low, self.inverse(*condition, origin)]),
                ref values => (Generic::Mux, vec![values[1], values[0], *condition]),
            },
        };
        // A mux passes on a floating value, which gates do not.
        if matches!(generic, Generic::Tristate) && output.is_none() {
            return self.rtl("a tri-state value inside an expression");
        }
        Ok(self.module.drive(output, generic, &inputs, origin))
    }

    pub fn inverse(&mut self, bit: Bit, origin: Origin) -> Bit {
        self.module.drive(None, Generic::Gate(Gate::Not, 1), &[bit], origin)
    }
}
