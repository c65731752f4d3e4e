use super::*;
use crate::netlist;
use crate::rules::{Options, repair};

fn view(netlist: netlist::Netlist, wrap_inputs: bool) -> View {
    View::new(&repair(netlist, &Options { wrap_inputs, ..Options::default() }).unwrap())
}

#[test]
fn columns_bear_the_names_of_flops_and_inputs_wrapped_or_not() {
    let text = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nOUTPUT(a)\nq = DFF(y)\ny = NAND(a, b, q)";
    for (wrap, cells) in [(false, 1), (true, 3)] {
        let view = view(netlist::parse(text), wrap);
        assert_eq!(view.input_names, ["q", "a", "b"]);
        // Two each on a, y, the port of a, and y's two branches; one on each input of the gate.
        assert_eq!((view.cells, view.circuit.faults().len()), (cells, 13));
        assert!(view.chain_faults.is_empty() && !view.circuit.has_unknowns());
    }
}

#[test]
#[ignore = "needs $SCANLOOM_SHARED"]
fn shared_fault_totals_are_the_published_ones() {
    let shared = std::path::PathBuf::from(std::env::var_os("SCANLOOM_SHARED").unwrap());
    for row in std::fs::read_to_string(shared.join("faults.tsv")).unwrap().lines().skip(1) {
        let row: Vec<_> = row.split('\t').collect();
        let options = netlist::Options::new([shared.join(format!("circuits/{}.bench", row[0]))]);
        for wrap in [false, true] {
            let view = view(netlist::read(&options).unwrap(), wrap);
            assert_eq!(view.circuit.faults().len().to_string(), row[1], "{}", row[0]);
        }
    }
}
