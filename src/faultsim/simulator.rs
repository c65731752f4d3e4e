//! Bit-parallel fault simulation by fanout-free region.
//!
//! Within a region a fault has one path to the root, so one backward pass says in which lanes each line's flip
//! reaches it. Only roots are then simulated forward, event by event, and only in lanes that some fault needs.
//! A root whose paths soon meet again is simulated only to that dominator, and shares the rest with the others there.

use std::sync::Mutex;

use multiversion::multiversion;

use super::dominators::near_dominators;
use super::flip::{Root, Scratch, evaluate_lanes, flip, flip_roots, flip_to_dominators};
use super::observe::{Effect, Observer};
use super::value::{Lanes, Value};
use crate::circuit::{Circuit, Fault, FaultId, Kind, Lit, NodeId};
use crate::patterns::Vector;
use crate::{parallel, tunables};

/// The fault-free circuit under one batch of `64 * W` patterns.
pub struct LaneSimulator<'c, V, const W: usize> {
    circuit: &'c Circuit,
    good: Vec<V>,
    /// For each node, the lanes in which its flip flips its region's root.
    sensitive: Vec<Lanes<W>>,
    /// For each node, the lanes in which `trace` finds its flip seen. Empty until then.
    traced: Vec<Lanes<W>>,
    /// The lanes in which faults are detected.
    used: Lanes<W>,
    /// For each root, its place in the list of those that `detect` is simulating.
    slots: Vec<u32>,
    /// Empty until `detect` needs them.
    dominators: Vec<NodeId>,
    spare: Mutex<Vec<Scratch<V, W>>>,
}

impl<'c, V: Value<W>, const W: usize> LaneSimulator<'c, V, W> {
    pub fn new(circuit: &'c Circuit) -> Self {
        let nodes = circuit.nodes();
        Self {
            circuit,
            good: vec![V::BLANK; nodes],
            sensitive: vec![Lanes::NONE; nodes],
            traced: Vec::new(),
            used: Lanes::NONE,
            slots: vec![u32::MAX; nodes],
            dominators: Vec::new(),
            spare: Mutex::default(),
        }
    }

    pub fn circuit(&self) -> &'c Circuit {
        self.circuit
    }

    /// Simulates a batch, given each input's value. Only the `used` lanes detect anything.
    pub fn load(&mut self, used: Lanes<W>, mut input: impl FnMut(usize) -> V) {
        let inputs = self.circuit.inputs();
        self.good[..inputs].iter_mut().enumerate().for_each(|(index, value)| *value = input(index));
        settle(self.circuit, &mut self.good, &mut self.sensitive, used);
        self.used = used;
    }

    /// From now on, only these lanes of the batch detect anything.
    pub fn keep(&mut self, lanes: Lanes<W>) {
        self.used &= lanes;
    }

    /// Those of `faults` that have a sensitised path to an output, each with its lanes: critical path tracing, in one
    /// pass. It is only an estimate of `detect`, since paths that meet again can cancel or help each other.
    pub fn trace(&mut self, faults: &[FaultId]) -> Vec<(FaultId, Lanes<W>)> {
        self.traced.resize(self.circuit.nodes(), Lanes::NONE);
        trace_back(self.circuit, &self.good, &mut self.traced);
        let hits = parallel::map(faults.chunks(4 * tunables::FAULTS_PER_TASK), |faults| {
            let mut lanes = vec![Lanes::NONE; faults.len()];
            let hits = reach_roots(self.circuit, &self.good, &self.traced, self.used, faults, &mut lanes);
            hits.into_iter().map(|(at, _)| (faults[at as usize], lanes[at as usize])).collect::<Vec<_>>()
        });
        hits.concat()
    }

    /// Simulates up to `64 * W` vectors, one in each lane.
    pub fn load_vectors(&mut self, vectors: &[Vector]) {
        let mut planes = vec![[Lanes::NONE; 3]; self.circuit.inputs()];
        for (lane, vector) in vectors.iter().enumerate() {
            for (planes, &value) in planes.iter_mut().zip(vector) {
                planes[value as usize].0[lane / 64] |= 1 << (lane % 64);
            }
        }
        self.load(Lanes::below(vectors.len()), |input| V::from_planes(planes[input][1], planes[input][0]));
    }

    #[inline]
    pub fn value(&self, lit: Lit) -> V {
        self.good[lit.node().index()].invert_if(lit.inverted())
    }

    /// For each output, the lanes in which it is unknown.
    pub fn unknown_outputs(&self) -> impl Iterator<Item = Lanes<W>> {
        self.circuit.outputs().iter().map(|&output| !self.value(output).known())
    }

    /// For each of `faults`, the lanes in which it changes an output.
    pub fn detect(&mut self, faults: &[FaultId]) -> Vec<Lanes<W>> {
        self.detect_through(faults, &Observer::Direct)
    }

    /// For each of `faults`, the lanes in which the tester sees it.
    pub fn detect_through(&mut self, faults: &[FaultId], observer: &Observer<W>) -> Vec<Lanes<W>> {
        let circuit = self.circuit;
        let mut lanes = vec![Lanes::NONE; faults.len()];
        let size = tunables::FAULTS_PER_TASK;
        // For each task, its faults that reach their roots: their places in the task, and those roots.
        let reached = parallel::map(faults.chunks(size).zip(lanes.chunks_mut(size)), |(faults, lanes)| {
            reach_roots(circuit, &self.good, &self.sensitive, self.used, faults, lanes)
        });
        let mut roots = self.list_roots(reached.iter().flatten().map(|hit| hit.1));
        for (reached, lanes) in reached.iter().zip(lanes.chunks(size)) {
            for &(at, root) in reached {
                roots[self.slots[root.index()] as usize].lanes |= lanes[at as usize];
            }
        }
        self.narrow(&mut roots, observer);
        parallel::map(reached.iter().zip(lanes.chunks_mut(size)), |(reached, lanes)| {
            for &(at, root) in reached {
                lanes[at as usize] &= roots[self.slots[root.index()] as usize].lanes;
            }
        });
        roots.iter().for_each(|root| self.slots[root.node.index()] = u32::MAX);
        lanes
    }

    /// The root of the region that holds a node's dominator.
    fn next_root(&self, node: NodeId) -> Option<NodeId> {
        let dominator = self.dominators[node.index()];
        (dominator != node).then(|| self.circuit.root(dominator))
    }

    /// Gives slots to these roots and to those that they lead to through dominators, in level order.
    fn list_roots(&mut self, wanted: impl Iterator<Item = NodeId>) -> Vec<Root<W>> {
        if self.dominators.is_empty() {
            self.dominators = near_dominators(self.circuit);
        }
        let roots = self.with_scratch(|Scratch { agenda, .. }| {
            wanted.for_each(|root| agenda.push(root));
            let mut roots = Vec::new();
            while let Some(node) = agenda.pop() {
                self.next_root(node).into_iter().for_each(|next| agenda.push(next));
                roots.push(node);
            }
            roots
        });
        roots.iter().zip(0..).for_each(|(root, slot)| self.slots[root.index()] = slot);
        roots.into_iter().map(|node| Root { node, lanes: Lanes::NONE, onward: Lanes::NONE }).collect()
    }

    /// Narrows each root's lanes to those in which its flip is seen.
    fn narrow(&self, roots: &mut [Root<W>], observer: &Observer<W>) {
        let Self { circuit, good, sensitive, dominators, .. } = self;
        parallel::map(roots.chunks_mut(4 * tunables::ROOTS_PER_TASK), |roots| {
            self.with_scratch(|scratch| {
                flip_to_dominators(circuit, good, sensitive, dominators, scratch, roots)
            });
        });
        let next = |root: &Root<W>| self.next_root(root.node).map(|next| self.slots[next.index()] as usize);
        for at in 0..roots.len() {
            if let Some(next) = next(&roots[at]) {
                let lanes = roots[at].lanes & roots[at].onward;
                roots[at].lanes = lanes;
                roots[next].lanes |= lanes;
            }
        }
        let mut last: Vec<_> =
            roots.iter_mut().filter(|root| dominators[root.node.index()] == root.node).collect();
        parallel::map(last.chunks_mut(tunables::ROOTS_PER_TASK), |roots| {
            self.with_scratch(|scratch| flip_roots(circuit, good, observer, scratch, roots));
        });
        for at in (0..roots.len()).rev() {
            if let Some(seen) = next(&roots[at]).map(|next| roots[next].lanes) {
                roots[at].lanes &= seen;
            }
        }
    }

    /// The outputs that a fault changes, each with its lanes.
    pub fn effects(&self, fault: FaultId) -> Vec<Effect<W>> {
        let circuit = self.circuit;
        let fault = circuit.fault(fault);
        let lanes = reach_root(circuit, &self.good, &self.sensitive, fault);
        self.with_scratch(|scratch| {
            flip(circuit, &self.good, scratch, circuit.root(fault.node), lanes, circuit.outputs().len());
            scratch.effects.clone()
        })
    }

    fn with_scratch<T>(&self, work: impl FnOnce(&mut Scratch<V, W>) -> T) -> T {
        let spare = || self.spare.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let kept = spare().pop();
        let nodes = self.circuit.nodes();
        let mut scratch = kept.unwrap_or_else(|| Scratch::new(nodes));
        let result = work(&mut scratch);
        spare().push(scratch);
        result
    }
}

/// The lanes in which a flip of one fanin flips the node.
#[inline(always)]
fn passes<V: Value<W>, const W: usize>(circuit: &Circuit, good: &[V], node: NodeId, pin: usize) -> Lanes<W> {
    let xor = circuit.kind(node) == Kind::Xor;
    let mut lanes = Lanes::ALL;
    for (at, side) in circuit.fanins(node).iter().enumerate() {
        if at != pin {
            let value = good[side.node().index()];
            lanes &= if xor { value.known() } else { value.invert_if(side.inverted()).ones() };
        }
    }
    lanes
}

#[multiversion(targets("x86_64+avx512f+avx512vl+bmi1+bmi2", "x86_64+avx2+bmi1+bmi2"))]
fn settle<V: Value<W>, const W: usize>(
    circuit: &Circuit,
    good: &mut [V],
    sensitive: &mut [Lanes<W>],
    used: Lanes<W>,
) {
    for node in circuit.inputs()..circuit.nodes() {
        good[node] = evaluate_lanes(circuit, NodeId::new(node), |source| good[source]);
    }
    for node in circuit.node_ids().rev() {
        if circuit.root(node) == node {
            sensitive[node.index()] = used;
        }
        for (pin, source) in circuit.fanins(node).iter().enumerate() {
            if circuit.root(source.node()) != source.node() {
                sensitive[source.node().index()] = sensitive[node.index()] & passes(circuit, good, node, pin);
            }
        }
    }
}

/// Finds the lanes in which each node has a path to an output with no side input in its way.
#[multiversion(targets("x86_64+avx512f+avx512vl+bmi1+bmi2", "x86_64+avx2+bmi1+bmi2"))]
fn trace_back<V: Value<W>, const W: usize>(circuit: &Circuit, good: &[V], traced: &mut [Lanes<W>]) {
    traced.fill(Lanes::NONE);
    circuit.outputs().iter().for_each(|output| traced[output.node().index()] = Lanes::ALL);
    for node in circuit.node_ids().rev() {
        let seen = traced[node.index()];
        for (pin, source) in circuit.fanins(node).iter().enumerate() {
            traced[source.node().index()] |= seen & passes(circuit, good, node, pin);
        }
    }
}

/// The lanes in which a fault is launched and active, and flips the root of its region.
#[inline(always)]
fn reach_root<V: Value<W>, const W: usize>(
    circuit: &Circuit,
    good: &[V],
    sensitive: &[Lanes<W>],
    fault: &Fault,
) -> Lanes<W> {
    let active = circuit.activation(fault);
    let ones = |lit: Lit| good[lit.node().index()].invert_if(lit.inverted()).ones();
    let mut lanes = ones(active) & sensitive[fault.node.index()];
    if let Some(launch) = fault.launch {
        lanes &= ones(launch);
    }
    match fault.pin {
        Some(pin) => lanes & passes(circuit, good, fault.node, pin as usize),
        None => lanes,
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+bmi1+bmi2", "x86_64+avx2+bmi1+bmi2"))]
fn reach_roots<V: Value<W>, const W: usize>(
    circuit: &Circuit,
    good: &[V],
    sensitive: &[Lanes<W>],
    used: Lanes<W>,
    faults: &[FaultId],
    lanes: &mut [Lanes<W>],
) -> Vec<(u32, NodeId)> {
    let mut reached = Vec::new();
    for (at, (&fault, lanes)) in faults.iter().zip(lanes).enumerate() {
        let fault = circuit.fault(fault);
        *lanes = used & reach_root(circuit, good, sensitive, fault);
        if lanes.any() {
            reached.push((at as u32, circuit.root(fault.node)));
        }
    }
    reached
}
