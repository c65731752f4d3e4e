//! Fault collapsing: a builder's gates and sites become a circuit with one fault for each equivalence class.
//!
//! A stuck line with one reader is equivalent to the reader's stuck output where the reader is a buffer or an
//! inverter, or where the stuck value controls it.

use super::builder::{Builder, Element};
use super::graph::{Circuit, Fault, Kind, NONE};
use super::ids::{FaultId, Lit, NodeId, SiteId};
use super::skips::skips;
use crate::lists::Lists;

/// For each element, the elements that read it and at which fanin.
type Readers = Lists<(u32, u32)>;

impl Builder {
    pub fn finish(self) -> Circuit {
        let builder = &self;
        let count = builder.elements.len();
        let edges = (0..count as u32).flat_map(|reader| {
            let fanins = builder.fanins.get(reader).iter().enumerate();
            fanins.map(move |(pin, source)| (source.node().0, (reader, pin as u32)))
        });
        let readers = Lists::grouped(count, edges);
        let (mut circuit, image, own) = remove_sites(builder, &readers);
        collapse(builder, &readers, &image, &own, &mut circuit);
        circuit
    }
}

/// The circuit without faults, each element's literal in it, and whether the element is that node's whole output.
fn remove_sites(builder: &Builder, readers: &Readers) -> (Circuit, Vec<Lit>, Vec<bool>) {
    let count = builder.elements.len();
    let (mut kinds, mut levels, mut fanins) = (Vec::new(), Vec::<u32>::new(), Lists::new());
    let (mut image, mut own) = (Vec::<Lit>::with_capacity(count), Vec::with_capacity(count));
    for (index, &element) in builder.elements.iter().enumerate() {
        let sources = builder.fanins.get(index as u32);
        let mapped = sources.iter().map(|source| image[source.node().index()] ^ source.inverted());
        let kind = if let Element::Gate(kind) = element {
            kind
        } else {
            let source = sources[0].node().0;
            let whole = own[source as usize] && readers.get(source).len() == 1;
            let on_edge = element != Element::Output && readers.get(index as u32).len() == 1;
            if whole || on_edge {
                image.push(image[source as usize] ^ sources[0].inverted());
                own.push(whole);
                continue;
            }
            Kind::And
        };
        let above = mapped.clone().map(|lit| levels[lit.node().index()]).max().unwrap_or(0);
        levels.push(if kind == Kind::Input { 0 } else { above + 1 });
        fanins.push(mapped);
        image.push(Lit::new(NodeId::new(kinds.len()), false));
        own.push(true);
        kinds.push(kind);
    }

    let mut order: Vec<u32> = (0..kinds.len() as u32).collect();
    order.sort_by_key(|&node| levels[node as usize]);
    let mut rank = vec![0; order.len()];
    order.iter().enumerate().for_each(|(new, &old)| rank[old as usize] = new as u32);
    let renumber = |lit: &Lit| Lit::new(NodeId(rank[lit.node().index()]), lit.inverted());
    let image: Vec<Lit> = image.iter().map(renumber).collect();
    let mut sorted = Lists::new();
    order.iter().for_each(|&old| sorted.push(fanins.get(old).iter().map(renumber)));
    let circuit = connect(
        order.iter().map(|&old| kinds[old as usize]).collect(),
        sorted,
        order.iter().map(|&old| levels[old as usize]).collect(),
        builder.outputs.iter().map(|&element| image[element as usize]).collect(),
        builder.probes.iter().map(|lit| image[lit.node().index()] ^ lit.inverted()).collect(),
    );
    (circuit, image, own)
}

fn connect(
    kinds: Vec<Kind>,
    fanins: Lists<Lit>,
    levels: Vec<u32>,
    outputs: Vec<Lit>,
    probes: Vec<Lit>,
) -> Circuit {
    let count = kinds.len();
    let edges = (0..count as u32).flat_map(|reader| {
        fanins
            .get(reader)
            .iter()
            .map(move |source| (source.node().0, Lit::new(NodeId(reader), source.inverted())))
    });
    let fanouts = Lists::grouped(count, edges);
    let mut roots: Vec<NodeId> = (0..count).map(NodeId::new).collect();
    for node in (0..count).rev() {
        if let [reader] = fanouts.get(node as u32) {
            roots[node] = roots[reader.node().index()];
        }
    }
    let mut output_of = vec![NONE; count];
    outputs.iter().enumerate().for_each(|(index, lit)| output_of[lit.node().index()] = index as u32);
    let mut circuit = Circuit {
        inputs: kinds.iter().filter(|&&kind| kind == Kind::Input).count(),
        first_unknown_output: None,
        skips: Vec::new(),
        faults: Vec::new(),
        classes: Vec::new(),
        kinds,
        fanins,
        fanouts,
        levels,
        roots,
        outputs,
        output_of,
        probes,
    };
    circuit.skips = skips(&circuit);
    circuit.first_unknown_output = first_unknown_output(&circuit);
    circuit
}

fn first_unknown_output(circuit: &Circuit) -> Option<usize> {
    let sources = circuit.node_ids().filter(|&node| circuit.kind(node) == Kind::Unknown);
    circuit.fanout_cone(sources).into_iter().filter_map(|node| circuit.output_of(node)).min()
}

fn collapse(builder: &Builder, readers: &Readers, image: &[Lit], own: &[bool], circuit: &mut Circuit) {
    // For each element and stuck value: the fault that is equivalent to it, if a site downstream has one.
    let mut class = vec![[NONE; 2]; builder.elements.len()];
    let mut classes = vec![[NONE; 2]; builder.sites as usize];
    let mut faults = Vec::new();
    for index in (0..builder.elements.len()).rev() {
        if let &[(reader, pin)] = readers.get(index as u32) {
            let inverted = usize::from(builder.fanins.get(reader)[pin as usize].inverted());
            let downstream = class[reader as usize];
            match builder.elements[reader as usize] {
                Element::Site(_) => class[index] = [downstream[inverted], downstream[1 - inverted]],
                Element::Gate(Kind::And) => class[index][inverted] = downstream[0],
                _ => {}
            }
        }
        let Element::Site(id) = builder.elements[index] else { continue };
        for stuck in [true, false] {
            if class[index][usize::from(stuck)] == NONE {
                class[index][usize::from(stuck)] = faults.len() as u32;
                faults.push(locate(builder, readers, image, own, index as u32, (id, stuck)));
            }
        }
        classes[id.0 as usize] = class[index];
    }
    faults.reverse();
    let last = (faults.len() as u32).wrapping_sub(1);
    circuit.classes = classes.iter().map(|pair| pair.map(|fault| FaultId(last - fault))).collect();
    circuit.faults = faults;
}

/// Where a site's fault lies in the circuit: on a node's output, or on the one edge that the site leads to.
fn locate(
    builder: &Builder,
    readers: &Readers,
    image: &[Lit],
    own: &[bool],
    element: u32,
    site: (SiteId, bool),
) -> Fault {
    let (mut element, mut stuck) = (element, site.1);
    while !own[element as usize] {
        let (reader, pin) = readers.get(element)[0];
        stuck ^= builder.fanins.get(reader)[pin as usize].inverted();
        if own[reader as usize] {
            return Fault { node: image[reader as usize].node(), pin: Some(pin), stuck, site, launch: None };
        }
        element = reader;
    }
    let lit = image[element as usize];
    Fault { node: lit.node(), pin: None, stuck: stuck ^ lit.inverted(), site, launch: None }
}
