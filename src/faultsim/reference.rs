//! For tests: random circuits, and a simulator that takes one vector and one fault at a time.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::circuit::{Builder, Circuit, Fault, Kind, Lit, NodeId, Signal};
use crate::logic::Logic;
use crate::patterns::Vector;

/// A circuit with a fault site on every stem and branch, and as many outputs as inputs.
pub fn random_circuit(seed: u64, inputs: usize, gates: usize, unknowns: usize) -> Circuit {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut builder = Builder::default();
    let mut nets: Vec<Signal> = (0..inputs).map(|_| builder.input()).collect();
    nets.extend((0..unknowns).map(|_| builder.unknown()));
    nets.push(builder.constant(random.random()));
    nets.iter_mut().for_each(|net| *net = builder.site(*net).0);
    for _ in 0..gates {
        let kind = random.random_range(0..8);
        let fanins: Vec<Signal> = (0..[1, 2, 2, 2, 2, 2, 3, 4][kind])
            .map(|_| builder.site(nets[random.random_range(0..nets.len())]).0 ^ random.random())
            .collect();
        let gate =
            if matches!(kind, 1 | 2) { builder.xor(fanins[0], fanins[1]) } else { builder.and(&fanins) };
        nets.push(builder.site(gate ^ random.random()).0);
    }
    for &net in nets.iter().rev().take(inputs) {
        let branch = builder.site(net).0;
        builder.output(branch);
    }
    builder.finish()
}

/// For odd seeds, gives three faults in four a launch condition on any node, even one that the fault reaches or that
/// feeds no output.
pub fn with_launches(mut circuit: Circuit, seed: u64) -> Circuit {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    for fault in circuit.fault_ids().filter(|fault| seed % 2 == 1 && fault.0 % 4 != 0) {
        let node = NodeId::new(random.random_range(0..circuit.nodes()));
        circuit.set_launch(fault, Lit::new(node, random.random()));
    }
    circuit
}

fn read(values: &[Logic], lit: &Lit) -> Logic {
    values[lit.node().index()] ^ lit.inverted().into()
}

/// The outputs under one vector, with or without a fault.
pub fn outputs(circuit: &Circuit, vector: &[Logic], fault: Option<&Fault>) -> Vector {
    let launched = |lit: Lit| read(&node_values(circuit, vector, None), &lit) == Logic::One;
    let values = node_values(circuit, vector, fault.filter(|fault| fault.launch.is_none_or(launched)));
    circuit.outputs().iter().map(|lit| read(&values, lit)).collect()
}

fn node_values(circuit: &Circuit, vector: &[Logic], fault: Option<&Fault>) -> Vector {
    let mut values = vec![Logic::X; circuit.nodes()];

    for node in circuit.node_ids() {
        let stuck = |pin| fault.filter(|f| f.node == node && f.pin == pin).map(|f| Logic::from(f.stuck));
        let fanins = circuit.fanins(node).iter().enumerate();
        let fanins = fanins.map(|(pin, lit)| stuck(Some(pin as u32)).unwrap_or(read(&values, lit)));
        let value = match circuit.kind(node) {
            Kind::Input => vector[node.index()],
            Kind::Unknown => Logic::X,
            Kind::And => fanins.fold(Logic::One, |all, value| all & value),
            Kind::Xor => fanins.fold(Logic::Zero, |sum, value| sum ^ value),
        };
        values[node.index()] = stuck(None).unwrap_or(value);
    }
    values
}

pub fn detects(circuit: &Circuit, vector: &[Logic], fault: &Fault) -> bool {
    let faulty = outputs(circuit, vector, Some(fault));
    outputs(circuit, vector, None).iter().zip(faulty).any(|(&good, faulty)| good ^ faulty == Logic::One)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::FaultId;
    use crate::faultsim::observe::Observer;
    use crate::faultsim::{LaneSimulator, Ternary, grade, respond};
    use crate::patterns::{Exit, UnloadMap};

    fn vectors(seed: u64, inputs: usize, count: usize, values: usize) -> Vec<Vector> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let choices = [Logic::Zero, Logic::One, Logic::Zero, Logic::One, Logic::X];
        (0..count).map(|_| (0..inputs).map(|_| choices[random.random_range(0..values)]).collect()).collect()
    }

    #[test]
    fn grading_equals_the_reference() {
        for seed in 0..30 {
            let circuit = with_launches(random_circuit(seed, 8, 30, usize::from(seed % 3 == 0)), seed);
            let vectors = vectors(seed, 8, if seed == 1 { 600 } else { 40 }, 4 + seed as usize / 2 % 2);
            let all: Vec<FaultId> = circuit.fault_ids().collect();
            let first = |fault| vectors.iter().position(|v| detects(&circuit, v, fault)).map(|at| at as u32);
            let expected: Vec<_> = circuit.faults().iter().map(first).collect();
            assert!(expected.iter().any(Option::is_some) && expected.iter().any(Option::is_none));
            assert_eq!(grade(&circuit, &vectors, &all), expected, "seed {seed}");
            for (vector, response) in vectors.iter().zip(respond(&circuit, &vectors)) {
                assert_eq!(response.outputs, outputs(&circuit, vector, None));
            }
        }
    }

    #[test]
    fn tracing_is_exact_where_no_paths_meet_and_only_the_kept_lanes_detect() {
        let mut builder = Builder::default();
        let inputs: Vec<Signal> = (0..6).map(|_| builder.input()).collect();
        let select = builder.site(inputs[0]).0;
        for (pair, last) in inputs[1..5].chunks(2).zip([inputs[5], !inputs[5]]) {
            let pins = [select, pair[0], pair[1], last].map(|pin| builder.site(pin).0);
            let sum = builder.xor(pins[0], pins[1]);
            let gate = builder.and(&[sum, !pins[2], pins[3]]);
            builder.output(gate);
        }
        let (circuit, vectors) = (builder.finish(), vectors(0, 6, 64, 4));
        let all: Vec<FaultId> = circuit.fault_ids().collect();
        let mut simulator = LaneSimulator::<Ternary<1>, 1>::new(&circuit);
        simulator.load_vectors(&vectors);
        let kept = crate::faultsim::Lanes([0xffff_ffff_ff00]);
        simulator.keep(kept);
        let expected = |&fault: &FaultId| {
            let seen =
                |lane: &usize| kept.get(*lane) && detects(&circuit, &vectors[*lane], circuit.fault(fault));
            Some((fault, (0..64).filter(seen).collect::<Vec<_>>())).filter(|hit| !hit.1.is_empty())
        };
        let traced: Vec<_> =
            simulator.trace(&all).into_iter().map(|hit| (hit.0, hit.1.iter().collect())).collect();
        assert!(traced.len() > 8 && traced == all.iter().filter_map(expected).collect::<Vec<_>>());
    }

    /// What the tester reads from a response, the long way.
    fn pins(map: &UnloadMap, masked: &[u32], response: &[Logic]) -> Vector {
        let sum =
            |cells: &mut dyn Iterator<Item = usize>| cells.fold(Logic::Zero, |sum, c| sum ^ response[c]);
        let mut pins = response[6..].to_vec();
        for (bit, cycle) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            pins.push(match map {
                UnloadMap::Signature(weights) => sum(&mut (0..6).filter(|&c| weights[c] >> bit & 1 == 1)),
                UnloadMap::Space { columns, exits } => sum(&mut (0..6).filter(|&c| {
                    let Exit { chain, cycle: when } = exits[c][0];
                    when == cycle && !masked.contains(&chain) && columns[chain as usize] >> bit & 1 == 1
                })),
                UnloadMap::Direct => unreachable!(),
            });
        }
        pins
    }

    #[test]
    fn cancelled_masked_and_hidden_effects_are_no_detections() {
        let exits = (0..6).map(|cell| vec![Exit { chain: cell / 2, cycle: cell % 2 }]).collect();
        let maps = [
            UnloadMap::Signature(vec![1, 2, 3, 1, 2, 3]),
            UnloadMap::Space { columns: vec![1, 2, 3], exits },
        ];
        for (unknowns, map) in maps.iter().enumerate() {
            let mut lost = 0;
            for seed in 0..12 {
                let circuit = with_launches(random_circuit(seed, 8, 30, unknowns), seed);
                let vectors = vectors(seed, 8, 16, 4);
                let masks: Vec<Vec<u32>> =
                    (0..16).map(|lane| (0..3).filter(|c| lane % 5 == *c).collect()).collect();
                let all: Vec<FaultId> = circuit.fault_ids().collect();
                let mut simulator = LaneSimulator::<Ternary<1>, 1>::new(&circuit);
                simulator.load_vectors(&vectors);
                let observer =
                    Observer::new(map, simulator.unknown_outputs(), masks.iter().map(Vec::as_slice));
                for (fault, lanes) in circuit.faults().iter().zip(simulator.detect_through(&all, &observer)) {
                    for (lane, vector) in vectors.iter().enumerate() {
                        let read = |fault| pins(map, &masks[lane], &outputs(&circuit, vector, fault));
                        let seen =
                            read(None).iter().zip(read(Some(fault))).any(|(&a, b)| a ^ b == Logic::One);
                        assert_eq!(lanes.get(lane), seen, "seed {seed}, {fault:?}");
                        lost += usize::from(!seen && detects(&circuit, vector, fault));
                    }
                }
            }
            assert!(lost > 0);
        }
    }
}
