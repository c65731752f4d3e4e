//! Random circuits under random maps, against exhaustive simulation by the plain reference.

use rand::{Rng, SeedableRng};

use super::*;
use crate::faultsim::reference::{detects, random_circuit};
use crate::logic::Logic;
use crate::patterns::{Form, Vector};

const INPUTS: usize = 9;
const CELLS: usize = 7;

fn all_vectors() -> Vec<Vector> {
    (0..1 << INPUTS).map(|bits| (0..INPUTS).map(|at| Logic::from(bits >> at & 1 == 1)).collect()).collect()
}

fn compressed(random: &mut Random, terms: usize) -> Access {
    let mut form = |_| {
        let variables = rand::seq::index::sample(random, 4, terms).iter().map(|v| v as u32).collect();
        Form { variables, inverted: random.random() }
    };
    let forms: Vec<Form> = (0..CELLS).map(&mut form).collect();
    Access { load: LoadMap::from_forms(4, &forms), unload: UnloadMap::Direct, pins: 2, cost: 4 }
}

#[test]
fn every_fault_is_detected_or_has_no_test() {
    let vectors = all_vectors();
    for seed in 0..90 {
        let mut random = Random::seed_from_u64(seed);
        let circuit = random_circuit(seed, INPUTS, 40, usize::from(seed % 5 == 0));
        let effort = [Effort::Fast, Effort::Normal, Effort::High][seed as usize % 3];
        let engine = Engine::new(&circuit, &[], &Options { effort, seed, fill: None });
        let terms = 1 + seed as usize % 2;
        let modes = [compressed(&mut random, terms), compressed(&mut random, terms), Access::free(CELLS)];
        let fill = [Fill::Random, Fill::Adjacent, Fill::Zero][seed as usize / 3 % 3];
        let tests = engine.generate(&modes, &Job { fill, sweeps: 2, repeats: true, ..Job::default() });
        for pattern in &tests.patterns {
            assert_eq!(
                modes[pattern.mode].load.expand(&pattern.data),
                pattern.inputs[..CELLS],
                "seed {seed}"
            );
            assert!(
                pattern.cube.iter().all(|care| pattern.inputs[care.input()] == care.value()),
                "seed {seed}"
            );
            assert!(pattern.repeat_of.is_none_or(|other| tests.patterns[other].data == pattern.data));
        }
        for (fault, status) in circuit.faults().iter().zip(&tests.status) {
            match *status {
                Status::Detected(at) => {
                    assert!(detects(&circuit, &tests.patterns[at as usize].vector(), fault))
                }
                Status::Redundant => {
                    assert!(!vectors.iter().any(|v| detects(&circuit, v, fault)), "seed {seed}")
                }
                other => panic!("seed {seed}: {other:?}"),
            }
        }
        let free = engine.generate(&[Access::free(CELLS)], &Job { sweeps: 4, ..Job::default() });
        assert!(engine.lower_bound(&free.patterns) <= free.patterns.len(), "seed {seed}");
    }
}

#[test]
fn a_fault_is_beyond_a_map_exactly_when_no_load_detects_it() {
    for seed in 0..40 {
        let circuit = random_circuit(seed, INPUTS, 40, 0);
        let engine = Engine::new(&circuit, &[], &Options::default());
        let map = compressed(&mut Random::seed_from_u64(seed), 1 + seed as usize % 3).load;
        let load = |bits: usize| {
            let cells = map.expand(&(0..4).map(|at| bits >> at & 1 == 1).collect::<bitvec::vec::BitVec>());
            cells.into_iter().chain([bits & 16 != 0, bits & 32 != 0]).map(Logic::from).collect::<Vector>()
        };
        let missed = |&fault: &u32| {
            !(0..64).any(|bits| detects(&circuit, &load(bits), &circuit.faults()[fault as usize]))
        };
        let expected: Vec<u32> = engine.testable().iter().copied().filter(missed).collect();
        assert_eq!(engine.beyond(&map, engine.testable()), expected, "seed {seed}");
    }
}

/// Random patterns settle nearly all faults of such small circuits, so the two solvers are asked directly.
#[test]
fn the_search_and_sat_agree_with_exhaustive_simulation() {
    use search::{Budget, Search, Verdict};
    let vectors = all_vectors();
    for seed in 0..40 {
        let circuit = random_circuit(seed, INPUTS, 50, usize::from(seed % 4 == 0));
        let (costs, map) = (Costs::new(&circuit), LoadMap::free(0));
        let readers = Readers::new(&circuit);
        let mut search = Search::new(&circuit, &costs, &readers, &map);
        for fault in circuit.faults() {
            let testable = vectors.iter().any(|vector| detects(&circuit, vector, fault));
            match search.solve(fault, Budget::whole(1000)) {
                Verdict::Found => {
                    let mut vector = vec![Logic::X; INPUTS];
                    search.cares.iter().for_each(|care| vector[care.input()] = care.value().into());
                    assert!(detects(&circuit, &vector, fault), "seed {seed}");
                }
                Verdict::Undecided => assert!(circuit.has_unknowns(), "seed {seed}"),
                _ => assert!(!testable, "seed {seed}"),
            }
            match sat::solve(&circuit, fault, 10_000) {
                sat::Answer::Test(vector) => assert!(detects(&circuit, &vector, fault), "seed {seed}"),
                sat::Answer::Impossible => assert!(!testable, "seed {seed}"),
                sat::Answer::Undecided => panic!("seed {seed}"),
            }
        }
    }
}

/// Copies of an adder that shows only whether its sum is zero. Many of its faults take dozens of conflicts.
fn zero_flags(copies: usize) -> Circuit {
    let mut builder = crate::circuit::Builder::default();
    for _ in 0..copies {
        let (subtract, mut sum) = (builder.input(), Vec::new());
        let mut carry = subtract;
        for _ in 0..24 {
            let (a, b) = (builder.input(), builder.input());
            let b = builder.xor(b, subtract);
            let half = builder.xor(a, b);
            let bit = builder.xor(half, carry);
            sum.push(builder.site(bit).0);
            let terms = [builder.and(&[a, b]), builder.and(&[half, carry])].map(|term| builder.site(term).0);
            carry = builder.or(&terms);
        }
        let any = builder.or(&sum);
        builder.output(any);
    }
    builder.finish()
}

#[test]
fn hard_faults_of_separate_blocks_share_patterns() {
    let [one, many] = [1, 12].map(|copies| {
        let circuit = zero_flags(copies);
        let engine = Engine::new(&circuit, &[], &Options::default());
        engine.generate_free(circuit.inputs(), &Job::default()).patterns.len()
    });
    assert!(many < 2 * one, "{one} patterns for one block, {many} for twelve");
}
