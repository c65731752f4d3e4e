//! Random cell netlists that break every scan rule, for tests.

use std::fmt::Write;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Each cell's name, its inputs, its output's function, and what else the cell holds.
const CELLS: [(&str, &str, &str, &str); 18] = [
    ("INV", "A", "!A", ""),
    ("BUF", "A", "A", ""),
    ("AND", "A B", "A&B", ""),
    ("OR", "A B", "A|B", ""),
    ("NAND", "A B", "!(A&B)", ""),
    ("XOR", "A B", "(A&!B)|(!A&B)", ""),
    ("MUX", "A B S", "(A&!S)|(B&S)", ""),
    ("ONE", "", "1", ""),
    ("TBUF", "A E", "A\"; three_state : \"!E", ""),
    ("DFF", "D C", "IQ", r#"ff (IQ, IQN) { clocked_on : "C"; next_state : "D"; }"#),
    ("DFFN", "D C", "IQ", r#"ff (IQ, IQN) { clocked_on : "!C"; next_state : "D"; }"#),
    ("DFFI", "D C", "IQ", r#"ff (IQ, IQN) { clocked_on : "C"; next_state : "!D"; }"#),
    ("DFFE", "D C E", "IQN", r#"ff (IQ, IQN) { clocked_on : "C"; next_state : "(D&E)|(IQ&!E)"; }"#),
    (
        "DFFRS",
        "D C R S",
        "IQ",
        r#"ff (IQ, IQN) { clocked_on : "C"; next_state : "D"; clear : "!R"; preset : "!S"; }"#,
    ),
    ("SDFF", "D C SI SE", "IQ", r#"ff (IQ, IQN) { clocked_on : "C"; next_state : "(D&!SE)|(SI&SE)"; }"#),
    ("LAT", "D C", "IQ", r#"latch (IQ, IQN) { enable : "C"; data_in : "D"; }"#),
    ("LATN", "D C", "IQ", r#"latch (IQ, IQN) { enable : "!C"; data_in : "D"; }"#),
    ("ICG", "E C TE", "C&IQ", r#"latch (IQ, IQN) { enable : "!C"; data_in : "E|TE"; }"#),
];

/// The Liberty text of the cells. Each has the output `Y`.
pub fn library() -> String {
    let mut text = "library (awkward) {\n".to_owned();
    for (name, inputs, function, state) in CELLS {
        let _ = write!(text, "cell ({name}) {{ area : 1; {state}");
        inputs.split_whitespace().for_each(|pin| text += &format!(" pin ({pin}) {{ direction : input; }}"));
        let _ = writeln!(text, " pin (Y) {{ direction : output; function : \"{function}\"; }} }}");
    }
    text + "}\n"
}

struct Writer {
    random: Xoshiro256PlusPlus,
    text: String,
    data: Vec<String>,
    cells: usize,
}

impl Writer {
    fn drive(&mut self, output: &str, ty: &str, inputs: &[&str]) {
        let pins =
            CELLS.iter().find(|cell| cell.0 == ty).expect("a cell of the library").1.split_whitespace();
        let pins: String = pins.zip(inputs).map(|(pin, net)| format!(", .{pin}({net})")).collect();
        self.cells += 1;
        let _ = writeln!(self.text, "  {ty} u{} (.Y({output}){pins});", self.cells);
    }

    fn add(&mut self, ty: &str, inputs: &[&str]) -> String {
        let output = format!("n{}", self.cells);
        let _ = writeln!(self.text, "  wire {output};");
        self.drive(&output, ty, inputs);
        output
    }

    fn pick<const N: usize>(&mut self, from: Option<&[String]>) -> [String; N] {
        std::array::from_fn(|_| {
            from.unwrap_or(&self.data).choose(&mut self.random).expect("not empty").clone()
        })
    }
}

/// A module `top` with the inputs `c0`, `c1` (clocks), `r0`, `r1` (resets) and `i[3:0]`.
pub fn design(seed: u64) -> String {
    let flops: Vec<String> = (0..10).map(|index| format!("q{index}")).collect();
    let data = (0..4).map(|bit| format!("i[{bit}]")).chain(flops.iter().cloned()).collect();
    let mut w =
        Writer { random: Xoshiro256PlusPlus::seed_from_u64(seed), text: String::new(), data, cells: 0 };
    let mut clocks = vec!["c0".to_owned(), "c0".into(), "c1".into()];
    let one = w.add("ONE", &[]);
    let mut resets = vec!["r0".to_owned(), "r1".into(), one.clone()];
    w.data.extend(
        ["ring", "bus", "from_box", "floating", "pad", "r0", "c0"]
            .into_iter()
            .filter(|_| w.random.random_bool(0.3))
            .map(String::from),
    );
    for _ in 0..40 {
        let ([a, b, c], [clock, other], [reset]) =
            (w.pick(None), w.pick(Some(&clocks)), w.pick(Some(&resets)));
        let simple =
            *["INV", "BUF", "AND", "OR", "NAND", "XOR", "MUX"].choose(&mut w.random).expect("not empty");
        match w.random.random_range(0..50) {
            0 | 1 => clocks.push(w.add("BUF", &[&clock])),
            2 => clocks.push(w.add("INV", &[&clock])),
            3 => clocks.push(w.add("AND", &[&clock, &a])),
            4 => clocks.push(w.add("MUX", &[&clock, &other, &a])),
            5 => clocks.push(a),
            6 | 7 => {
                let zero = w.add("INV", &[&one]);
                clocks.push(w.add("ICG", &[&a, &clock, &zero]));
            }
            8 => {
                let enable = w.add("LATN", &[&a, &clock]);
                clocks.push(w.add("AND", &[&clock, &enable]));
            }
            9 | 10 => resets.push(w.add(simple, &[&reset, &a, &b])),
            11 => resets.push(a),
            choice @ 12..=14 => {
                let latch = w.add(
                    if choice == 12 { "LATN" } else { "LAT" },
                    &[&a, if choice == 14 { &b } else { &clock }],
                );
                w.data.push(latch);
            }
            _ => {
                let gate = w.add(simple, &[&a, &b, &c]);
                w.data.push(gate);
            }
        }
    }
    for flop in &flops {
        let ([data, enable], [clock], [clear, set]) =
            (w.pick(None), w.pick(Some(&clocks)), w.pick(Some(&resets)));
        match *["DFF", "DFF", "DFFN", "DFFI", "DFFE", "DFFRS", "DFFRS"]
            .choose(&mut w.random)
            .expect("not empty")
        {
            "DFFE" => w.drive(flop, "DFFE", &[&data, &clock, &enable]),
            ty => w.drive(flop, ty, &[&data, &clock, &clear, &set]),
        }
    }
    let drivers = [
        ("ring", "AND"),
        ("bus", "TBUF"),
        ("bus", "TBUF"),
        ("pad", "TBUF"),
        ("o[0]", "XOR"),
        ("o[1]", "NAND"),
    ];
    for (output, ty) in drivers {
        let [a, b] = w.pick(None);
        w.drive(output, ty, &[&a, &b]);
    }
    let [to_box] = w.pick(None);
    format!(
        "module top (input c0, input c1, input r0, input r1, input [3:0] i, output [1:0] o, inout pad);\n  \
         wire ring, bus, from_box, floating, {};\n{}  box b (.c(c0), .a({to_box}), .y(from_box));\nendmodule\n\
         (* blackbox *) module box (input c, input a, output y);\nendmodule\n",
        flops.join(", "),
        w.text
    )
}
