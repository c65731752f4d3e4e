//! The blocks of a STIL file (IEEE 1450-1999). As the standard requires, a name is defined before it is used.

use std::path::Path;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::document::{Chain, Document, Group, MAX_MEMBERS, MAX_SIGNALS, Routine, Signal, Statement};
use super::scanner::{Scanner, Token};
use super::statements::Cost;
use crate::Result;

pub(super) struct Parser<'a> {
    pub scanner: Scanner<'a>,
    pub document: Document<'a>,
    /// The signals and the groups.
    groups: FxHashMap<String, Group>,
    members: usize,
    pub tables: FxHashMap<&'a str, usize>,
    /// By whether it is a procedure, and its name.
    pub routines: FxHashMap<(bool, &'a str), (usize, Cost)>,
    pub in_shift: bool,
    pub user_keywords: FxHashSet<&'a str>,
    patterns: FxHashMap<&'a str, (Rc<[Statement<'a>]>, Cost)>,
    /// The patterns of each burst.
    bursts: FxHashMap<&'a str, Vec<&'a str>>,
    executed: Option<Vec<&'a str>>,
}

/// Whether a text starts as STIL does.
pub fn is_stil(text: &str) -> bool {
    Scanner::new(Path::new(""), text, 1).peek().is_ok_and(|token| token == Token::Word("STIL"))
}

pub fn parse<'a>(path: &'a Path, text: &'a str) -> Result<Document<'a>> {
    let (signals, chains, tables, routines, main) = Default::default();
    let mut parser = Parser {
        scanner: Scanner::new(path, text, 1),
        document: Document { path, bytes: text.len(), signals, chains, tables, routines, main },
        groups: FxHashMap::default(),
        members: 0,
        in_shift: false,
        tables: FxHashMap::default(),
        routines: FxHashMap::default(),
        user_keywords: FxHashSet::default(),
        patterns: FxHashMap::default(),
        bursts: FxHashMap::default(),
        executed: None,
    };
    parser.file()?;
    Ok(parser.document)
}

impl<'a> Parser<'a> {
    fn file(&mut self) -> Result<()> {
        let mut written = Vec::new();
        loop {
            let keyword = match self.scanner.next()? {
                Token::Word(keyword) => keyword,
                Token::End => break,
                found => return Err(self.scanner.unexpected(found, "a block such as `Signals`")),
            };
            match keyword {
                "STIL" | "Header" | "Spec" | "Selector" | "DCLevels" | "DCSets" | "UserFunctions" => {
                    self.scanner.skip_statement()?;
                }
                "UserKeywords" => {
                    while !self.scanner.eat(';')? {
                        self.user_keywords.insert(self.scanner.name()?);
                    }
                }
                "Signals" => self.block(Self::signal)?,
                "SignalGroups" => self.block(Self::group)?,
                "Timing" => self.block(Self::table)?,
                "ScanStructures" => self.block(Self::chain)?,
                "Procedures" => self.block(|parser| parser.routine(true))?,
                "MacroDefs" => self.block(|parser| parser.routine(false))?,
                "PatternBurst" => self.burst()?,
                "PatternExec" => self.block(Self::exec)?,
                "Pattern" => {
                    let name = self.scanner.open()?;
                    written.push(name);
                    let (body, cost) = self.statements(0)?;
                    if self.patterns.insert(name, (body.into(), cost)).is_some() {
                        return Err(self.twice(name));
                    }
                }
                _ => self.other(keyword)?,
            }
        }
        let mut total = Cost::default();
        for name in self.executed.take().unwrap_or(written) {
            let missing = || self.scanner.unexpected(Token::End, &format!("`Pattern \"{name}\"`"));
            let (body, cost) = self.patterns.get(name).ok_or_else(missing)?;
            total = total.then(*cost, &self.scanner)?;
            self.document.main.push(body.clone());
        }
        if self.document.main.is_empty() {
            return Err(self.scanner.unexpected(Token::End, "a `Pattern` block"));
        }
        Ok(())
    }

    /// A block, which may be named, of like items.
    pub fn block(&mut self, mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.scanner.open()?;
        while !self.scanner.eat('}')? {
            item(self)?;
        }
        Ok(())
    }

    /// A statement that has no meaning here: the file's own keywords are passed over.
    pub fn other(&mut self, keyword: &str) -> Result<()> {
        if self.user_keywords.contains(keyword) {
            return self.scanner.skip_statement();
        }
        match self.scanner.peek()? {
            Token::End => Err(self.scanner.unexpected(Token::End, "the rest of a statement")),
            _ => Err(self.scanner.unsupported(&format!("`{keyword:.40}`"))),
        }
    }

    pub fn twice(&self, name: &str) -> crate::Error {
        self.scanner.error(format!("`{name}` is defined twice")).remedy("give each definition its own name")
    }

    pub fn undefined(&self, kind: &str, name: &str) -> crate::Error {
        if self.scanner.peek().is_ok_and(|next| next == Token::End) {
            return self.scanner.unexpected(Token::End, "the rest of a statement");
        }
        self.scanner.error(format!("no {kind} `{name:.80}` is defined")).remedy("define it before this line")
    }

    /// Counts memory that a short text can ask for.
    pub fn spend(&mut self, members: usize) -> Result<()> {
        self.members += members;
        if self.members > MAX_MEMBERS {
            let message =
                format!("groups and waveforms have more than {MAX_MEMBERS} members, which is the limit");
            return Err(self.scanner.error(message));
        }
        Ok(())
    }

    /// A name, or the names that `name[3..0]` stands for.
    fn names(&mut self, first: &str) -> Result<Vec<String>> {
        if !self.scanner.eat('[')? {
            return Ok(vec![first.to_owned()]);
        }
        let from = self.scanner.number()?;
        let ranged = self.scanner.eat('.')? && self.scanner.eat('.')?;
        let to = if ranged { self.scanner.number()? } else { from };
        self.scanner.expect(']')?;
        if from.abs_diff(to) >= MAX_SIGNALS as u64 {
            return Err(self.scanner.error(format!("a bus is wider than {MAX_SIGNALS}, which is the limit")));
        }
        self.spend((from.abs_diff(to) as usize + 1) * (1 + first.len() / 8))?;
        let index = |step| if from < to { from + step } else { from - step };
        Ok((0..=from.abs_diff(to)).map(|step| format!("{first}[{}]", index(step))).collect())
    }

    fn signal(&mut self) -> Result<()> {
        let name = self.scanner.name()?;
        let (line, names) = (self.scanner.line, self.names(name)?);
        let is_output = match self.scanner.word("`In`, `Out` or `InOut`")? {
            "Out" => true,
            "In" | "InOut" | "Supply" | "Pseudo" => false,
            word => return Err(self.scanner.unexpected(Token::Word(word), "`In`, `Out` or `InOut`")),
        };
        let is_output = self.attributes()? || is_output;
        for name in names {
            if self.document.signals.len() == MAX_SIGNALS {
                return Err(self
                    .scanner
                    .error(format!("more than {MAX_SIGNALS} signals, which is the limit")));
            }
            if self.groups.insert(name.clone(), [self.document.signals.len() as u32].into()).is_some() {
                return Err(self.twice(&name));
            }
            self.document.signals.push(Signal { name, line, is_output });
        }
        Ok(())
    }

    /// The end of a signal or a group. Says whether it is marked as a scan-out.
    fn attributes(&mut self) -> Result<bool> {
        let mut scan_out = false;
        if !self.scanner.eat(';')? {
            self.scanner.expect('{')?;
            while !self.scanner.eat('}')? {
                match self.scanner.word("an attribute")? {
                    word @ ("ScanIn" | "ScanOut" | "Termination" | "DefaultState" | "Alignment"
                    | "DataBitCount" | "WFCMap") => {
                        scan_out |= word == "ScanOut";
                        self.scanner.skip_statement()?;
                    }
                    word => self.other(word)?,
                }
            }
        }
        Ok(scan_out)
    }

    fn group(&mut self) -> Result<()> {
        let name = self.scanner.name()?;
        self.scanner.expect('=')?;
        let first = self.scanner.next()?;
        let signals = self.signals(first)?;
        if self.groups.insert(name.to_owned(), signals.clone()).is_some_and(|earlier| earlier != signals) {
            return Err(self.twice(name));
        }
        self.attributes().map(drop)
    }

    /// The signals of a name, or of a sum and difference of names, that starts with this token.
    pub fn signals(&mut self, first: Token<'a>) -> Result<Group> {
        let text = match first {
            Token::Word(name) | Token::Quoted(name) => return self.named(name),
            Token::Expression(text) => text,
            found => return Err(self.scanner.unexpected(found, "a signal or a group")),
        };
        let line = self.scanner.line - text.matches('\n').count() as u32;
        let inner = Scanner::new(self.scanner.path, text, line);
        let outer = std::mem::replace(&mut self.scanner, inner);
        let mut signals: Vec<u32> = Vec::new();
        let mut subtract = false;
        while self.scanner.peek()? != Token::End {
            if self.scanner.eat('(')? {
                return Err(self.scanner.unsupported("a parenthesis in a group"));
            }
            let name = self.scanner.name()?;
            let term = self.named(name)?;
            self.spend(term.len() + if subtract { signals.len() } else { 0 })?;
            if subtract {
                let term: FxHashSet<u32> = term.iter().copied().collect();
                signals.retain(|signal| !term.contains(signal));
            } else {
                signals.extend(term.iter());
            }
            subtract = match self.scanner.next()? {
                Token::Symbol('+') | Token::End => false,
                Token::Symbol('-') => true,
                found => return Err(self.scanner.unexpected(found, "`+` or `-`")),
            };
        }
        self.scanner = outer;
        Ok(signals.into())
    }

    fn named(&mut self, name: &str) -> Result<Group> {
        let names = self.names(name)?;
        let find = |name: &String| {
            let undefined = || self.scanner.error(format!("no signal or group `{name:.80}` is defined"));
            self.groups.get(name).ok_or_else(|| undefined().remedy("define it before this line"))
        };
        if let [name] = &names[..] {
            return find(name).cloned();
        }
        let signals: Result<Vec<_>> = names.iter().map(|name| Ok(find(name)?.first().copied())).collect();
        Ok(signals?.into_iter().flatten().collect())
    }

    fn chain(&mut self) -> Result<()> {
        match self.scanner.word("`ScanChain`")? {
            "ScanChain" => {}
            "ScanChainGroups" => return self.scanner.skip_statement(),
            word => return self.other(word),
        }
        let mut chain =
            Chain { name: self.scanner.open()?.into(), line: self.scanner.line, ..Chain::default() };
        let (mut length, mut inversion) = (None, None);
        while !self.scanner.eat('}')? {
            match self.scanner.word("a property of the chain")? {
                "ScanLength" => length = Some(self.scanner.number()?),
                "ScanInversion" => inversion = Some(self.scanner.number()? != 0),
                "ScanIn" => chain.scan_in = Some(self.one_signal()?),
                "ScanOut" => chain.scan_out = Some(self.one_signal()?),
                "ScanCells" => {
                    while self.scanner.peek()? != Token::Symbol(';') {
                        if self.scanner.eat('!')? {
                            chain.inverts = !chain.inverts;
                        } else {
                            let name = self.scanner.name()?;
                            chain
                                .cells
                                .extend(self.names(name)?.into_iter().map(|name| (name, chain.inverts)));
                        }
                    }
                }
                "ScanMasterClock" | "ScanSlaveClock" | "ScanEnable" | "ScanOutLength" => {
                    self.scanner.skip_statement()?;
                    continue;
                }
                word => {
                    self.other(word)?;
                    continue;
                }
            }
            self.scanner.expect(';')?;
        }
        let cells = chain.cells.len() as u64;
        if cells > 0 && (length.is_some_and(|n| n != cells) || inversion.is_some_and(|i| i != chain.inverts))
        {
            let message =
                format!("the length or inversion of chain `{}` disagrees with its cells", chain.name);
            return Err(self.scanner.error(message).at(self.scanner.path, chain.line));
        }
        self.document.chains.push(chain);
        Ok(())
    }

    fn one_signal(&mut self) -> Result<u32> {
        let first = self.scanner.next()?;
        match *self.signals(first)? {
            [signal] => Ok(signal),
            _ => Err(self.scanner.unexpected(first, "one signal")),
        }
    }

    fn routine(&mut self, is_procedure: bool) -> Result<()> {
        let name = self.scanner.name()?;
        self.scanner.expect('{')?;
        let (body, cost) = self.statements(0)?;
        if self.routines.insert((is_procedure, name), (self.document.routines.len(), cost)).is_some() {
            return Err(self.twice(name));
        }
        self.document.routines.push(Routine { is_procedure, body });
        Ok(())
    }

    fn burst(&mut self) -> Result<()> {
        let name = self.scanner.open()?;
        let mut list = Vec::new();
        while !self.scanner.eat('}')? {
            if self.scanner.peek()? != Token::Word("PatList") {
                self.domain()?;
                continue;
            }
            self.scanner.next()?;
            self.block(|parser| {
                let entry = parser.scanner.name()?;
                let entries = parser.bursts.get(entry).cloned().unwrap_or(vec![entry]);
                parser.spend(entries.len() * 8)?;
                list.extend(entries);
                if parser.scanner.eat(';')? { Ok(()) } else { parser.block(Self::domain) }
            })?;
        }
        self.bursts.insert(name, list).map_or(Ok(()), |_| Err(self.twice(name)))
    }

    /// Named blocks share one name space here, so choosing among them changes nothing.
    fn domain(&mut self) -> Result<()> {
        match self.scanner.word("a statement")? {
            "SignalGroups" | "MacroDefs" | "Procedures" | "ScanStructures" | "Termination" | "Timing"
            | "Category" | "Selector" | "DCLevels" | "DCSets" => self.scanner.skip_statement(),
            word => self.other(word),
        }
    }

    fn exec(&mut self) -> Result<()> {
        if self.scanner.peek()? != Token::Word("PatternBurst") {
            return self.domain();
        }
        self.scanner.next()?;
        let name = self.scanner.name()?;
        let list = self.bursts.get(name).ok_or_else(|| self.undefined("burst", name))?.clone();
        if self.executed.replace(list).is_some() {
            return Err(self.scanner.unsupported("a second `PatternExec`"));
        }
        self.scanner.expect(';')
    }
}
