//! The effort levels, budgets and size thresholds of test generation and planning, in one table.
//!
//! Each entry has its purpose, its value and its sensible range, which the compiler checks. Three values are for
//! `--effort fast`, `normal` and `high`. Budgets count steps or conflicts and never time, so that a result is the
//! same on every machine. Most entries change the patterns: run `benches/results.py` after changing one.

macro_rules! tunables {
    ($($(#[$purpose:meta])+ $name:ident: $type:ty = $value:tt, $least:literal..=$most:literal;)*) => {
        $(tunable!($(#[$purpose])+ $name: $type = $value, $least..=$most);)*
    };
}

macro_rules! tunable {
    ($(#[$purpose:meta])+ $name:ident: $type:ty = [$($value:literal),+], $least:literal..=$most:literal) => {
        $(#[$purpose])+
        pub const $name: [$type; 3] = [$($value),+];
        const _: () = assert!(matches!($name, [$least..=$most, $least..=$most, $least..=$most]));
    };
    ($(#[$purpose:meta])+ $name:ident: $type:ty = $value:literal, $least:literal..=$most:literal) => {
        $(#[$purpose])+
        pub const $name: $type = $value;
        const _: () = assert!(matches!($name, $least..=$most));
    };
}

tunables! {
    // Fault simulation
    /// The fanout-free regions that one thread simulates at a time. It changes no result.
    ROOTS_PER_TASK: usize = 192, 1..=10_000;
    /// The same for the faults that it traces to the roots of their regions.
    FAULTS_PER_TASK: usize = 2048, 1..=1_000_000;
    /// A stem whose paths meet within this many levels is simulated only that far. It changes no result.
    DOMINATOR_LEVELS: usize = 12, 0..=1000;

    // The structural search
    /// The gates that are in the focus or out of it together.
    CLUSTER_GATES: u32 = 4, 1..=1024;
    /// The most runs of such clusters that stand for a fanin cone.
    CONE_RUNS: usize = 64, 1..=4096;
    /// The outputs of a fault's first, quick search.
    NEAR_OUTPUTS: usize = 8, 1..=1000;
    /// The conflict limit of that search.
    NEAR_CONFLICTS: u32 = 8, 0..=1000;
    /// After this many conflicts, their variables are decided first, which finds short proofs.
    ACTIVITY_CONFLICTS: u32 = 12, 0..=10_000;
    /// The conflicts between two restarts.
    RESTART_CONFLICTS: u32 = 64, 2..=10_000;
    /// The commitments that one fault may have justified again.
    REPAIRS: usize = 64, 0..=10_000;
    /// What each conflict of the limit adds to `REPAIRS`.
    REPAIRS_PER_CONFLICT: usize = 8, 0..=1000;
    /// If more cells share a tester bit, a decision on one is not implied to the others; a commitment is.
    MOST_IMPLIED_SIBLINGS: usize = 128, 1..=100_000;
    /// The largest linear system whose cells are checked for values that the equations imply.
    MOST_IMPLIED_CELLS: usize = 512, 0..=100_000;

    // The survey, and questions about single faults
    /// The most batches of random patterns before the search takes over.
    MOST_RANDOM_BATCHES: usize = 64, 1..=10_000;
    /// Random patterns stop when a batch detects no more than one in this many of the faults left,
    RANDOM_YIELD_FAULTS: usize = 16, 1..=10_000;
    /// or fewer than one fault for this many nodes.
    RANDOM_YIELD_NODES: usize = 1024, 1..=1_000_000;
    /// Between two fault simulations, one fault is searched for this many nodes,
    NODES_PER_SEARCHED_FAULT: usize = 128, 1..=100_000;
    /// but no fewer faults than this.
    LEAST_SEARCHED_FAULTS: usize = 64, 1..=100_000;
    /// Tests that took more steps than this, on average, are simulated to drop other faults.
    SLOW_SEARCH_STEPS: u64 = 1000, 0..=1_000_000;
    /// The nodes of a fault's cone in which a proof of redundancy is tried first.
    FIRST_WINDOW: usize = 16, 1..=10_000;
    /// The factor from one such window to the next.
    WINDOW_GROWTH: usize = 16, 2..=1000;
    /// A window is tried only if the circuit has this many nodes for each of its own.
    NODES_PER_WINDOW_NODE: usize = 64, 1..=10_000;
    /// The conflict limit in a window.
    WINDOW_CONFLICTS: u32 = 200, 0..=100_000;
    /// The conflict limit at the nearest outputs, for a fault that the quick search and the first window leave.
    LONG_NEAR_CONFLICTS: u32 = 100, 0..=100_000;
    /// The conflict limit before a fault goes to SAT,
    SURVEY_CONFLICTS: u32 = 2000, 0..=1_000_000;
    /// and the limit on steps, which a large cone reaches first.
    SURVEY_STEPS: u64 = 10_000_000, 1..=10_000_000_000;
    /// The faults that need a long search, and are searched between two fault simulations.
    HARD_SEARCHED_FAULTS: usize = 64, 1..=100_000;
    /// Where no more than one fault in this many is left for SAT, it may abort some for the sake of time:
    FAULTS_PER_ABORTED: usize = 10_000, 1..=1_000_000_000;
    /// those whose cones exceed an even share of so many nodes.
    SAT_NODES: usize = [500_000, 500_000, 4_000_000_000], 1..=4_000_000_000;
    /// SAT's conflict limit, at which a fault is aborted.
    SAT_CONFLICTS: i32 = [100_000, 400_000, 2_000_000], 1..=1_000_000_000;
    /// The conflict limit for finding the care bits of SAT's answer.
    GUIDED_CONFLICTS: u32 = 16, 0..=10_000;
    /// The conflict limit for a cube that planning can do without.
    EASY_CONFLICTS: u32 = 10, 0..=10_000;
    /// The conflict limit under a load map, at which a fault counts as unencodable.
    ENCODING_CONFLICTS: u32 = 100, 0..=100_000;
    /// With more unencodable faults than this, their cubes are too long for the map, and none is retried.
    MOST_RETRIED_FAULTS: usize = 2000, 0..=1_000_000;
    /// Under a ring, the hardest open faults whose cheapest mode must be known before a round,
    EXAMINED_LEADERS: usize = 64, 1..=100_000;
    /// and the faults for which it is then worked out together.
    EXAMINED_FAULTS: usize = 256, 1..=1_000_000;
    /// The lists of unencodable faults that are remembered. It changes no result.
    CACHED_MAPS: usize = 64, 1..=10_000;

    // Dynamic compaction
    /// The conflict limit of a primary fault, before a known test of it is tried.
    PRIMARY_FIRST_CONFLICTS: u32 = 100, 0..=100_000;
    /// The conflict limit of its last search.
    PRIMARY_CONFLICTS: u32 = 3000, 0..=1_000_000;
    /// The conflict limit of a secondary fault that conflicts with the cube.
    SECONDARY_CONFLICTS: u32 = [1, 3, 12], 0..=1000;
    /// The conflict limit of one that is only hard by itself.
    SECONDARY_OWN_CONFLICTS: u32 = 300, 0..=100_000;
    /// The outputs that are tried for a secondary fault.
    SECONDARY_OUTPUTS: usize = [2, 6, 24], 1..=1000;
    /// The failed searches after which a cube is finished.
    PACKING_FAILURES: usize = [40, 150, 4000], 1..=1_000_000;
    /// The same for each 1,000 tester bits of a pattern, if that gives more.
    PACKING_FAILURES_PER_KILOBIT: usize = [40, 150, 400], 0..=100_000;
    /// The further failed searches that each success allows.
    PACKING_REWARD: usize = [1, 2, 16], 0..=1000;
    /// The failures after which a cube tries no more faults of a fanout-free region.
    PACKING_FAILURES_PER_REGION: u8 = [2, 4, 16], 1..=254;
    /// The steps of a usual failed search, which turns the limits above into steps.
    FAILED_SEARCH_STEPS: u64 = 200, 8..=100_000;
    /// A secondary fault that has wasted n times these steps is tried for one cube in n.
    WASTED_STEPS: u64 = [2000, 2000, 1_000_000], 1..=1_000_000_000;
    /// The steps that are charged when the X-path check rules a fault out.
    DEAD_END_STEPS: u64 = 25, 0..=10_000;
    /// The steps that are charged for ruling a fault out with no search.
    QUICK_CHECK_STEPS: u64 = 3, 1..=100;
    /// The packing steps of a round, for every four nodes or two faults that it then simulates.
    PACKING_PER_SIMULATION: u64 = [8, 4, 1], 1..=1000;
    /// The most cubes that a worker packs in a round. They share 512 fills.
    MOST_CUBES_PER_ROUND: u64 = 32, 1..=256;
    /// With fewer faults left, two workers would too often pack the same ones.
    FAULTS_FOR_TWO_WORKERS: usize = 1500, 2..=1_000_000;
    /// The most workers that pack cubes side by side, whatever the threads.
    MOST_WORKERS: usize = 32, 1..=256;
    /// A round has one worker for this many patterns that seem to be left.
    PATTERNS_PER_WORKER: usize = 80, 1..=1000;
    /// The hardest faults, for each worker, among which the primary faults of a round are chosen.
    LEADER_CANDIDATES: usize = 16, 1..=1000;
    /// With fewer faults times nodes, a run that aims at the smallest test uses one worker.
    WORK_FOR_TWO_WORKERS: usize = 1_000_000_000, 0..=4_000_000_000;
    /// The hardest open faults, which are simulated in each round even if tracing does not find them.
    SIMULATED_LEADERS: usize = 2048, 0..=1_000_000;
    /// With fewer variables left, a cube for a ring goes on under the ring's equations, and justifies nothing anew.
    LEAST_FREE_VARIABLES: usize = 12, 2..=1000;
    /// The patterns that may miss their primary fault before its next mode is tried.
    TRIES_PER_MODE: u8 = 3, 1..=7;
    /// A hard fault is left to another mode if that costs at most this share of the present one.
    SIMILAR_COST_PERCENT: usize = 125, 100..=1000;
    /// The steps of local search for a pattern's chain mask.
    MASK_CLIMBS: usize = 6, 0..=100;
    /// The share of a new mask's bits that its first pattern must repay. Later ones use it for nothing.
    MASK_COST: f64 = 0.5, 0.0..=4.0;
    /// Regular cubes keep their fill if, on average, this many cells agree in all of them.
    CELLS_PER_KIND: usize = 16, 1..=1000;

    // Static compaction
    /// The most passes of `atpg`.
    COMPACTION_PASSES: usize = [0, 0, 60], 0..=1000;
    /// The most passes of `insert`, and of its baseline.
    COMPACTION_PASSES_WITH_HARDWARE: usize = [0, 6, 60], 0..=1000;
    /// For this many passes allowed, one more pass in a row may gain nothing.
    PASSES_PER_IDLE_PASS: usize = 5, 1..=1000;
    /// The search steps that compaction may take, for each pass allowed,
    STEPS_PER_PASS: u64 = 8_000_000, 1..=10_000_000_000;
    /// or one for this many steps of dynamic compaction, if that gives more.
    PACKING_STEPS_PER_PASS_STEP: u64 = 48, 1..=10_000;
    /// Of this many patterns, one is rebuilt at a time,
    PATTERNS_PER_REBUILD: usize = 32, 1..=10_000;
    /// but no more than these. They share 512 fills.
    MOST_REBUILDS: usize = 32, 1..=256;
    /// The steps for each node that are charged for simulating them.
    REBUILD_STEPS_PER_NODE: u64 = 8, 0..=1000;
    /// The patterns that the detection table lists for each fault.
    TRACKED_DETECTIONS: usize = 3, 2..=100;
    /// The conflict limit for a rebuilt pattern's own essential faults.
    ESSENTIAL_CONFLICTS: u32 = 30, 0..=10_000;
    /// `SECONDARY_CONFLICTS`, for the faults that a rebuilt pattern takes from others.
    REPACKING_CONFLICTS: u32 = 10, 0..=1000;
    /// `SECONDARY_OUTPUTS`, for the faults that a rebuilt pattern takes from others.
    REPACKING_OUTPUTS: usize = 16, 1..=1000;
    /// `PACKING_FAILURES`, for the faults that a rebuilt pattern takes from others.
    REPACKING_FAILURES: usize = 200, 1..=1_000_000;
    /// `PACKING_REWARD`, for the faults that a rebuilt pattern takes from others.
    REPACKING_REWARD: usize = 2, 0..=1000;
    /// `PACKING_FAILURES_PER_REGION`, for the faults that a rebuilt pattern takes from others.
    REPACKING_FAILURES_PER_REGION: u8 = 8, 1..=254;
    /// A pattern with more essential faults is not compared with stored data that might replace it.
    MOST_ESSENTIAL_FOR_REPEAT: usize = 64, 0..=10_000;

    // The lower bound on patterns
    /// The candidates for independent faults, for each pattern of the test,
    BOUND_FAULTS_PER_PATTERN: usize = 8, 1..=100;
    /// but at least this many,
    BOUND_LEAST_FAULTS: usize = 400, 1..=1500;
    /// and at most this many. Every pair of them is compared.
    BOUND_MOST_FAULTS: usize = 1500, 400..=100_000;

    // Relaxation
    /// The outputs that are traced for each fault, to find the cheapest.
    RELAX_OUTPUTS: usize = 6, 1..=1000;
    /// The random orders in which `--merge` simulates the vectors to drop some.
    RELAX_RANDOM_ORDERS: usize = 20, 0..=1000;
    /// Merging goes on while a round saves more than one in this many patterns.
    RELAX_PATTERNS_PER_SAVING: usize = 50, 1..=10_000;

    // Planning
    /// The factor on every budget below that is "for each unit of effort".
    PLANNING_EFFORT: usize = [1, 2, 6], 1..=100;
    /// The faults, hardest first, whose cubes the planners look at.
    PLANNING_CUBES: usize = [15_000, 60_000, 60_000], 1..=10_000_000;
    /// The search steps that those cubes may take. Beyond them, the faults are sampled.
    PLANNING_CUBE_STEPS: u64 = 150_000_000, 1..=10_000_000_000;
    /// The same where only the length of the longest is asked for.
    LONGEST_CUBE_STEPS: u64 = 20_000_000, 1..=10_000_000_000;
    /// The faults by which that sample grows.
    SAMPLED_CUBES: usize = 512, 1..=100_000;
    /// With more nodes, each architecture is estimated at its likeliest size alone.
    LARGE_NODES: usize = 150_000, 0..=100_000_000;
    /// The same limit on nodes times plain-scan patterns.
    LARGE_WORK: usize = 50_000_000, 0..=4_000_000_000;
    /// With no more regular cubes than this, even a quick estimate tries them as seeds.
    FEW_SEED_CUBES: usize = 64, 0..=10_000;
    /// Regular cubes serve as seeds if the load map can encode this share of their care bits.
    SEED_BITS_KEPT_PERCENT: usize = 90, 0..=100;
    /// The scan-in pins, if the user gives no limit. The XOR decompressor takes twice as many.
    DEFAULT_PINS: usize = 4, 1..=32;
    /// The most groupings or XOR networks, if the user gives no limit.
    DEFAULT_CONFIGURATIONS: usize = 2, 1..=16;
    /// The most cells that one cell of a scan tree feeds, if the user gives no limit.
    DEFAULT_FANOUT: usize = 8, 2..=1000;
    /// Shorter chains cost more in muxes and compactor taps than their cells do.
    SHORTEST_CHAIN: usize = 4, 1..=1000;

    // Assigning cells to shared tester bits
    /// The most assignments that are tried, for each unit of effort.
    ASSIGNMENT_ROUNDS: usize = 8, 1..=100;
    /// The most that are tried for an estimate.
    QUICK_ASSIGNMENT_ROUNDS: usize = 6, 1..=100;
    /// The rounds that may fail to improve, for each unit of effort.
    ASSIGNMENT_SETBACKS: usize = 2, 0..=100;
    /// The most cubes that one round adds as constraints.
    ASSIGNMENT_CUBES: usize = 4000, 1000..=1_000_000;
    /// With more unencodable faults after two rounds, the tester bits are too few for more rounds to help.
    HOPELESS_FAULTS: usize = 1000, 0..=4000;
    /// The most columns that a cell looks at in one move.
    ANNEALING_WINDOW: usize = 384, 1..=100_000;
    /// The most passes over the cells, for each unit of effort.
    ANNEALING_PASSES: usize = 30, 3..=1000;
    /// The steps of all those passes, for each unit of effort.
    ANNEALING_STEPS: usize = 400_000_000, 1..=4_000_000_000;
    /// The rounds in which only the cells of overfull columns move, before they are forced out.
    NEGOTIATION_ROUNDS: usize = 60, 0..=100;
    /// Longer cubes put no weight on pairs of cells, because their pairs are too many.
    LONGEST_TIED_CUBE: usize = 2048, 2..=100_000;
    /// The most weighted pairs of cells.
    MOST_TIES: usize = 16_777_216, 1..=1_000_000_000;
    /// The most compacted cubes that guide an assignment, in words of 64.
    COMPACTED_CUBE_WORDS: usize = 8, 1..=1000;

    // Colouring
    /// The most faults whose cubes make one incompatibility graph of chains.
    COLOURED_FAULTS: usize = 20_000, 1..=10_000_000;
    /// The largest graph that is stored as a bit matrix, here of 50 MB.
    MOST_MATRIX_VERTICES: usize = 20_000, 0..=100_000;
    /// The edges and moves of the clique search and of tabu search, for each unit of effort.
    COLOURING_STEPS: usize = 10_000_000, 1..=1_000_000_000;
    /// The most vertices from which a clique is grown.
    CLIQUE_STARTS: usize = 400, 1..=100_000;
    /// The largest table of vertices by colours for which tabu search runs.
    TABU_ENTRIES: usize = 16_777_216, 0..=1_000_000_000;
    /// The moves for each vertex after which tabu search gives up removing a colour.
    TABU_MOVES_PER_VERTEX: usize = 200, 1..=100_000;
    /// The most variables of the integer program.
    COVER_SETS: usize = 3000, 1..=100_000;
    /// The rows times columns of all its relaxations, for each unit of effort.
    COVER_STEPS: usize = 400_000, 1..=1_000_000_000;

    // XOR networks
    /// The random sets of pins that each chain chooses among.
    NETWORK_DRAWS: usize = 400, 1..=100_000;
    /// The random sets of pins that are drawn as replacements.
    SPARE_TAP_DRAWS: usize = 2000, 1..=100_000;
    /// The longest single-fault cubes, whose cells are spread over the shift cycles.
    SPREAD_CUBES: usize = 2000, 0..=1_000_000;
    /// The steps that spreading may take.
    SPREAD_STEPS: usize = 300_000_000, 1..=4_000_000_000;
    /// The most unencodable faults whose cubes one round fits the feeds to.
    FIT_FAULTS: usize = 2000, 1..=1_000_000;
    /// The passes over those cubes.
    FIT_PASSES: usize = 8, 1..=100;
    /// The other feeds that a chain tries in one move.
    FIT_CHOICES: usize = 24, 1..=1000;
    /// The equations that one round may solve.
    FIT_STEPS: usize = 60_000_000, 1..=4_000_000_000;

    // Placement and wire
    /// The most scan wire where there is a placement, in percent of the signal wire.
    DEFAULT_WIRE_PERCENT: f64 = 12.0, 1.0..=100.0;
    /// A default limit is at least this many times the wire of one chain, which is much in a small design.
    LEAST_WIRE_FACTOR: f64 = 1.5, 1.0..=10.0;
    /// A net with more pins says nothing of where its cells are.
    LOCAL_NET_PINS: usize = 100, 2..=10_000;
    /// The steps of a random walk from a scan cell, which finds its neighbours in the netlist.
    WALK_STEPS: usize = 8, 1..=64;
    /// A walk is not followed past a cell that it reaches with a chance below one in so many.
    WALK_WIDTH: u32 = 500, 10..=100_000;
    /// How many times longer and wider the walks are from cells that the first ones leave with a free side.
    WALK_GROWTH: usize = 4, 1..=16;
    /// The neighbours that are kept for each cell.
    WALK_PAIRS: usize = 48, 2..=1000;
    /// With no placement, the mean link of a chain may span so many cells of the neighbours' order.
    NEIGHBOUR_SPAN: i64 = 3, 1..=1000;
    /// The nearest cells that a tour tries to join each cell to.
    TOUR_NEIGHBOURS: usize = 10, 2..=100;
    /// The most cells that a tour moves as one.
    TOUR_STRETCH: usize = 3, 1..=30;
    /// The nearest cells among which a cell looks for a swap.
    SEATING_NEIGHBOURS: usize = 24, 1..=1000;
    /// Those that it tries in one move, each with the cells that are wired to it.
    SEATING_PARTNERS: usize = 6, 1..=100;
    /// The most passes over the cells, for each unit of effort.
    SEATING_PASSES: usize = 40, 8..=1000;
    /// The loss that a swap may usually bring in the first pass, in percent of a lost care bit.
    SEATING_HEAT_PERCENT: i64 = 100, 0..=10_000;
    /// What an inverter between two cells costs, in percent of a lost care bit.
    INVERTER_PERCENT: i64 = 25, 0..=10_000;
    /// The most buffers, inverters and latches that count as part of one link of a chain.
    LINK_CELLS: usize = 16, 1..=1000;

    // The ring
    /// The variables beyond a cube's care bits that make it nearly sure to be encodable.
    RING_MARGIN: usize = 12, 0..=100;
    /// Where area does not count, the stages for each one that a cube needs. A chain reads only three, so the
    /// equations of one cycle depend on each other well before they fill the ring.
    RING_ROOM: usize = 2, 1..=4;
    /// A cube that needs no more stages than these fits the smallest ring, with that margin.
    EASY_RING_STAGES: usize = 20, 0..=64;
    /// The cubes, those that need the most stages first, for which chains are reversed.
    CROWDED_CUBES: usize = 256, 0..=10_000;
    /// The most passes over the chains for that.
    SPREADING_PASSES: usize = 3, 0..=100;
    /// The most load lengths from the usual one up. Each is a mode, and a plan has at most 32.
    RING_LOAD_LENGTHS: usize = 20, 1..=28;

    // Identical blocks
    /// A block with fewer scan cells gets no broadcast.
    LEAST_BLOCK_CELLS: usize = 16, 2..=10_000;
    /// Two blocks count as identical if this share of their cells' names is the same.
    COMMON_NAMES_PERCENT: usize = 75, 1..=100;

    // Double trees
    /// The most sets of load orders. Each is a mode.
    MOST_TREE_SETTINGS: usize = 8, 3..=31;
    /// The sets of load orders that are tried, for each unit of effort.
    ORDER_TRIALS: usize = 12, 2..=1000;
    /// The sets that are tried for an estimate.
    QUICK_ORDER_TRIALS: usize = 4, 2..=1000;
    /// The sets that may reach no new fault, for each unit of effort.
    IDLE_ORDER_TRIALS: usize = 4, 0..=1000;

    // Test points
    /// The rounds of choosing points. Each takes a quick test generation.
    POINT_ROUNDS: usize = 3, 1..=20;
    /// The most times that a round works out the faults' demands; each time it takes its share of the points.
    POINT_PASSES: usize = 64, 1..=10_000;
    /// The nodes before a new point, and those after it, that get none in the same pass.
    POINT_NEIGHBOURS: usize = 200, 1..=100_000;
    /// The longest path through a point, as a share of the design's longest.
    POINT_DEPTH: f64 = 0.9, 0.0..=1.0;
    /// The control points on one scan cell.
    CONTROLS_PER_CELL: usize = 4, 1..=64;
    /// The observation points on one scan cell. A fault that reaches an even number of them is not seen there.
    OBSERVATIONS_PER_CELL: usize = 8, 1..=64;
    /// The passes in which the inputs' chances settle on what the faults ask of them.
    LEANING_PASSES: usize = 3, 1..=100;
    /// The least chance of an input's value, however few faults ask for it.
    LEAST_INPUT_CHANCE: f64 = 0.1, 0.001..=0.5;

    // The phase shifter and the MISR
    /// The chains whose taps differ in just one stage, so that they share the gates of the others.
    SETS_PER_STEM: usize = 6, 1..=64;
    /// Two errors fewer than this many cycles apart never cancel in a MISR of fewer than the most stages.
    MISR_SPAN: usize = 64, 1..=256;
    /// The MISR's stages beyond those that count the faults. All faults together alias once in 2^this designs, at most.
    MISR_MARGIN: usize = 4, 0..=32;
    /// Its fewest stages. A faulty chip passes once in 2^stages.
    NARROWEST_MISR: usize = 16, 8..=32;
    /// Its most stages.
    WIDEST_MISR: usize = 32, 32..=64;

    // The balance of area and test size
    /// The most area beyond plain scan, in percent of the standard cells.
    BALANCED_AREA: f64 = 5.0, 0.0..=100.0;
    /// The share by which a further percent of area must shrink the test.
    WORTH_OF_AREA: f64 = 0.08, 0.0..=1.0;
    /// The tester bits that a compressed test is expected to need, for each care bit of the plain-scan test.
    FORECAST_CARE_BITS: f64 = 0.7, 0.1..=10.0;
    /// The norm that joins plain scan's patterns and those that the care bits would fill.
    FORECAST_NORM: f64 = 1.5, 1.0..=4.0;
    /// How much larger an estimate's test is than a full run's.
    ESTIMATE_SLACK: f64 = 1.15, 1.0..=2.0;
    /// The most estimates of one architecture.
    BALANCING_ESTIMATES: usize = 2, 1..=10;
    /// The most full runs of one architecture, if each takes more area than it may.
    BALANCING_BUILDS: usize = 3, 1..=10;
    /// The most sizes at which `explore` estimates the best architecture.
    EXPLORED_SIZES: usize = 6, 1..=100;

    // Diagnosis
    /// The most defects that are looked for in one chip. A suspect must have paths to that share of the failures.
    MOST_DEFECTS: usize = 4, 1..=64;
    /// The failing responses on which every traced fault is simulated.
    SCREENED_RESPONSES: usize = 48, 1..=10_000;
    /// The best so many faults are then simulated on every pattern.
    SCORED_SUSPECTS: usize = 100, 1..=100_000;
    /// What an explained failure adds to a suspect's log-likelihood.
    EXPLAINED_WEIGHT: f64 = 4.0, 0.1..=100.0;
    /// The classes that are listed for each defect, unless more tie for the best.
    LISTED_SUSPECTS: usize = 10, 1..=10_000;
    /// The fewest faults that one thread simulates at a time. It changes no result.
    SUSPECTS_PER_TASK: usize = 256, 1..=100_000;
    /// The cells of a long chain that are tried in each step towards the broken one.
    CHAIN_PROBES: usize = 8, 4..=1000;
    /// The patterns on which they are tried.
    COARSE_CHAIN_PATTERNS: usize = 64, 1..=10_000;
    /// The cells that are all tried on each side of where those steps end, if the result is in doubt.
    CHAIN_MARGIN: usize = 128, 0..=100_000;
    /// The failures that are traced to their cells for the report.
    TRACED_FAILURES: usize = 2000, 1..=1_000_000;
    /// The failing cells that the report lists.
    LISTED_FAILING_CELLS: usize = 1000, 1..=1_000_000;
    /// Those of them that the drawing of the cone leads to.
    DRAWN_FAILING_CELLS: usize = 16, 1..=1000;
    /// From so many simulated chips on, it pays to have Verilator's C++ optimised.
    OPTIMISED_SIMULATIONS: usize = 16, 1..=10_000;

    // Choosing an architecture and its size
    /// A design with fewer scan cells gets plain scan: a MISR alone would be half as large as its chains.
    TINY_DESIGN_CELLS: usize = 64, 0..=10_000;
    /// Other sizes of an architecture are tried if its first estimate is within this factor of the best.
    PROMISING_ESTIMATE: f64 = 1.3, 1.0..=10.0;
    /// Estimates are too rough to choose between two that are within this factor.
    CLOSE_ESTIMATE: f64 = 1.15, 1.0..=10.0;
}

/// What a wait for a JTAG adapter costs, in TCK cycles: a USB frame of 1 ms at 1 MHz.
pub const ROUND_TRIP_CYCLES: u64 = 1000;
