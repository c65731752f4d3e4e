//! Random circuits under random maps, against exhaustive simulation by the plain reference.

use rand::{Rng, SeedableRng};

use super::fill::Random;
use super::generator::Generator;
use super::search::{Readers, SearchLimits, TestSearch, Verdict};
use super::testability::Testability;
use super::*;
use crate::circuit::{Builder, Circuit, FaultId};
use crate::faultsim::reference::{detects, random_circuit, with_launches};
use crate::logic::Logic;
use crate::patterns::{Form, LoadMap, Status, UnloadMap, Vector};

const INPUTS: usize = 9;
const CELLS: usize = 7;

fn all_vectors() -> Vec<Vector> {
    (0..1 << INPUTS).map(|bits| (0..INPUTS).map(|at| Logic::from(bits >> at & 1 == 1)).collect()).collect()
}

fn compressed(random: &mut Random, terms: usize) -> CodecMode {
    let mut form = |_| {
        let variables = rand::seq::index::sample(random, 4, terms).iter().map(|v| v as u32).collect();
        Form { variables, inverted: random.random() }
    };
    let forms: Vec<Form> = (0..CELLS).map(&mut form).collect();
    CodecMode { load: LoadMap::from_forms(4, &forms), unload: UnloadMap::Direct, pins: 2, cost: 4 }
}

#[test]
fn every_fault_is_detected_or_has_no_test() {
    let vectors = all_vectors();
    for seed in 0..90 {
        let mut random = Random::seed_from_u64(seed);
        let circuit = with_launches(random_circuit(seed, INPUTS, 40, usize::from(seed % 5 == 0)), seed / 2);
        let effort = [Effort::Fast, Effort::Normal, Effort::High][seed as usize % 3];
        let engine = Engine::new(&circuit, &[], &AtpgOptions { effort, seed, fill: None });
        let terms = 1 + seed as usize % 2;
        let modes = [compressed(&mut random, terms), compressed(&mut random, terms), CodecMode::free(CELLS)];
        let fill = [Fill::Random, Fill::Adjacent, Fill::Zero][seed as usize / 3 % 3];
        let tests =
            engine.generate(&modes, &Job { fill, compaction_passes: 2, repeats: true, ..Job::default() });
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
        let free =
            engine.generate(&[CodecMode::free(CELLS)], &Job { compaction_passes: 4, ..Job::default() });
        assert!(engine.lower_bound(&free.patterns) <= free.patterns.len(), "seed {seed}");
    }
}

#[test]
fn a_fault_is_unencodable_exactly_when_no_load_detects_it() {
    for seed in 0..40 {
        let circuit = with_launches(random_circuit(seed, INPUTS, 40, 0), seed);
        let engine = Engine::new(&circuit, &[], &AtpgOptions::default());
        let map = compressed(&mut Random::seed_from_u64(seed), 1 + seed as usize % 3).load;
        let load = |bits: usize| {
            let cells = map.expand(&(0..4).map(|at| bits >> at & 1 == 1).collect::<bitvec::vec::BitVec>());
            cells.into_iter().chain([bits & 16 != 0, bits & 32 != 0]).map(Logic::from).collect::<Vector>()
        };
        let missed =
            |&fault: &FaultId| !(0..64).any(|bits| detects(&circuit, &load(bits), circuit.fault(fault)));
        let expected: Vec<FaultId> = engine.testable().iter().copied().filter(missed).collect();
        assert_eq!(engine.unencodable(&map, engine.testable()), expected, "seed {seed}");
    }
}

/// Each bit of each word could be blocked by itself, for fewer care bits than its word's select line needs.
#[test]
fn a_wide_multiplexer_is_blocked_by_its_select_lines() {
    let mut builder = Builder::default();
    let mut terms = Vec::new();
    for _ in 0..8 {
        let either = [builder.input(), builder.input()];
        let select = builder.or(&either);
        for _ in 0..32 {
            let data = builder.input();
            terms.push(builder.and(&[select, data]));
        }
    }
    let any = builder.or(&terms);
    let (any, site) = builder.site(any);
    builder.output(any);
    let circuit = builder.finish();
    let engine = Engine::new(&circuit, &[], &AtpgOptions::default());
    assert_eq!(engine.cubes_of(&[circuit.fault_at(site, true)])[0].len(), 8 * 2);
}

/// Patterns that are rebuilt side by side may each count on another to keep a fault.
#[test]
fn static_compaction_in_groups_loses_no_fault() {
    let (cells, mut saved) = (24, 0);
    for seed in 0..4 {
        let circuit = random_circuit(seed, cells, 600, 0);
        let engine = Engine::new(&circuit, &[], &AtpgOptions::default());
        let (modes, seeds) = ([CodecMode::free(cells)], engine.cubes_of(engine.testable()));
        let job = Job { seeds: &seeds, ..Job::default() };
        let mut generator = Generator::new(&engine, &modes, &job);
        generator.start();
        generator.cover(Vec::new());
        let (mut table, count) = (generator.detection_table(), generator.patterns.len());
        let essential = table.essentials.iter().sum::<u32>();
        for group in Vec::from_iter(0..count).chunks(8) {
            generator.improve(group, &mut table, Some(&vec![1; count]));
        }
        for (pattern, faults) in generator.patterns.iter().zip(&table.faults) {
            let vector = pattern.vector();
            assert!(faults.iter().flatten().all(|&fault| detects(&circuit, &vector, circuit.fault(fault))));
        }
        assert!(engine.testable().iter().all(|fault| table.counts[fault.index()] > 0), "seed {seed}");
        saved += i64::from(essential) - i64::from(table.essentials.iter().sum::<u32>());
    }
    assert!(saved > 0, "no essential fault was taken in");
}

/// The cubes outgrow the variables, so some are cut back to what the equations encode.
#[test]
fn cubes_that_begin_with_free_cells_are_loaded_by_a_dense_map() {
    let (cells, variables) = (80, 40);
    for seed in 0..12 {
        let mut random = Random::seed_from_u64(seed);
        let circuit = with_launches(random_circuit(seed, cells + 2, 500, usize::from(seed % 4 == 0)), seed);
        let form = |_| Form {
            variables: (0..variables as u32).filter(|_| random.random()).collect(),
            inverted: random.random(),
        };
        let load = LoadMap::from_forms(variables, &(0..cells).map(form).collect::<Vec<_>>());
        assert!(load.is_linear() && load.blocks().len() == 1);
        let modes =
            [CodecMode { load, unload: UnloadMap::Direct, pins: 2, cost: variables }, CodecMode::free(cells)];
        let engine = Engine::new(&circuit, &[], &AtpgOptions::default());
        let tests = engine.generate(&modes, &Job::default());
        assert!(2 * tests.patterns.iter().filter(|pattern| pattern.mode == 0).count() > tests.patterns.len());
        for pattern in &tests.patterns {
            assert_eq!(
                modes[pattern.mode].load.expand(&pattern.data),
                pattern.inputs[..cells],
                "seed {seed}"
            );
            assert!(
                pattern.cube.iter().all(|care| pattern.inputs[care.input()] == care.value()),
                "seed {seed}"
            );
        }
        for &fault in engine.testable() {
            let Status::Detected(at) = tests.status[fault.index()] else {
                panic!("seed {seed} loses a fault")
            };
            assert!(
                detects(&circuit, &tests.patterns[at as usize].vector(), circuit.fault(fault)),
                "seed {seed}"
            );
        }
    }
}

/// Random patterns settle nearly all faults of such small circuits, so the two solvers are asked directly.
#[test]
fn the_search_and_sat_agree_with_exhaustive_simulation() {
    let (vectors, mut window_proofs) = (all_vectors(), 0);
    for seed in 0..40 {
        let circuit = with_launches(random_circuit(seed, INPUTS, 50, usize::from(seed % 8 < 2)), seed);
        let (testability, map) = (Testability::new(&circuit), LoadMap::free(0));
        let readers = Readers::new(&circuit);
        let mut search = TestSearch::new(&circuit, &testability, &readers, &map);
        for fault in circuit.faults() {
            let detecting: Vec<bool> =
                vectors.iter().map(|vector| detects(&circuit, vector, fault)).collect();
            let testable = detecting.contains(&true);
            let cone = circuit.fanout_cone([circuit.root(fault.node)]).len();
            for window in [usize::MAX, 1, 2, 4, 9, 20] {
                match search.solve(fault, SearchLimits { window, ..SearchLimits::conflicts(1000) }) {
                    Verdict::Found => {
                        let cube = search.take_cube();
                        let fills = |vector: &Vector| {
                            cube.iter().all(|care| vector[care.input()] == care.value().into())
                        };
                        let is_test =
                            vectors.iter().zip(&detecting).all(|(vector, &seen)| seen || !fills(vector));
                        assert!(is_test, "seed {seed}, window {window}");
                    }
                    Verdict::Undecided => assert!(window < cone || circuit.has_unknowns(), "seed {seed}"),
                    _ => {
                        assert!(!testable, "seed {seed}, window {window}");
                        window_proofs += usize::from(window < cone);
                    }
                }
            }
            match sat::solve(&circuit, fault, 10_000) {
                sat::Answer::Test(vector) => assert!(detects(&circuit, &vector, fault), "seed {seed}"),
                sat::Answer::Impossible => assert!(!testable, "seed {seed}"),
                sat::Answer::Undecided => panic!("seed {seed}"),
            }
        }
    }
    assert!(window_proofs > 100, "{window_proofs} proofs");
}

#[test]
fn a_fault_passes_a_parity_tree_with_no_care_bit_unless_a_side_input_may_be_unknown() {
    for (has_unknown, bits) in [(false, 2), (true, 3)] {
        let mut builder = crate::circuit::Builder::default();
        let inputs: Vec<_> = (0..8).map(|_| builder.input()).collect();
        let both = builder.and(&inputs[..2]);
        let (stem, site) = builder.site(both);
        let other = if has_unknown { builder.unknown() } else { inputs[3] };
        let side = builder.and(&[inputs[2], other]);
        let sum = inputs[4..].iter().chain([&side]).fold(stem, |sum, &input| builder.xor(sum, input));
        builder.output(sum);
        let circuit = builder.finish();
        let engine = Engine::new(&circuit, &[], &AtpgOptions::default());
        assert_eq!(engine.cubes_of(&[circuit.fault_at(site, false)])[0].len(), bits);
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
        let engine = Engine::new(&circuit, &[], &AtpgOptions::default());
        engine.generate_free(circuit.inputs(), &Job::default()).patterns.len()
    });
    assert!(many < 2 * one, "{one} patterns for one block, {many} for twelve");
}

/// A memory's read port: one word can be read in each pattern, so many patterns follow and many workers pack them.
fn read_port(address_bits: usize, width: usize) -> Circuit {
    let mut builder = crate::circuit::Builder::default();
    let address: Vec<_> = (0..address_bits).map(|_| builder.input()).collect();
    for _ in 0..width {
        let mut words: Vec<_> = (0..1 << address_bits).map(|_| builder.input()).collect();
        for &select in &address {
            let mut mux = |pair: &[crate::circuit::Signal]| {
                let [select, low, high] = [select, pair[0], pair[1]].map(|pin| builder.site(pin).0);
                builder.mux(select, low, high)
            };
            words = words.chunks(2).map(&mut mux).collect();
        }
        builder.output(words[0]);
    }
    builder.finish()
}

#[test]
fn many_workers_give_the_same_patterns_on_any_number_of_threads() {
    let circuit = read_port(8, 4);
    let [first, others @ ..] = [1, 2, 7, 32].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let engine = || Engine::new(&circuit, &[], &AtpgOptions::default());
        pool.install(|| engine().generate_free(circuit.inputs(), &Job::default()))
    });
    assert!(first.status.iter().all(|status| matches!(status, Status::Detected(_))));
    // Each word must be read as 0 and as 1.
    assert!((512..640).contains(&first.patterns.len()), "{} patterns", first.patterns.len());
    assert!(others.iter().all(|other| other.patterns == first.patterns && other.status == first.status));
}
