//! Which module is the top, and which lie below it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Netlist, Origin, limits};
use crate::{Error, Result, text};

/// What is known of a module even when its body is RTL.
pub struct Outline<'a> {
    pub name: &'a str,
    pub origin: Origin,
    /// What it instantiates, each with a place where it does.
    pub children: Vec<(&'a str, Origin)>,
    /// A black box or a model of a library's cell, which is never the top unasked.
    pub is_leaf: bool,
    /// Its instances depend on parameters, so a recursion through it may end.
    pub is_conditional: bool,
}

impl<'a> Outline<'a> {
    pub fn of(module: &super::module::Module<'a>) -> Self {
        let mut seen = FxHashSet::default();
        let children = module.instances.iter().map(|instance| (instance.module, instance.origin));
        let children = children.filter(|child| seen.insert(child.0)).collect();
        Self {
            name: module.name,
            origin: module.origin,
            children,
            is_leaf: module.is_black_box,
            is_conditional: false,
        }
    }
}

/// The indices of the modules in use, each after those that it instantiates: the top is last.
pub fn used(netlist: &Netlist, outlines: &[Outline], top: Option<&str>) -> Result<Vec<usize>> {
    let mut by_name = FxHashMap::default();
    for (index, outline) in outlines.iter().enumerate() {
        let earlier = *by_name.entry(outline.name).or_insert(index);
        if earlier != index && !(outline.is_leaf && outlines[earlier].is_leaf) {
            let Origin { file, line } = outlines[earlier].origin;
            let file = netlist.files[file as usize].display();
            let error =
                Error::input(format!("module `{}` is defined twice: also at {file}:{line}", outline.name));
            return Err(netlist.locate(error.remedy("leave one of them out"), Some(outline.origin)));
        }
    }
    let top = match top {
        Some(name) => *by_name.get(name).ok_or_else(|| {
            let similar = text::nearest(name, by_name.keys().copied());
            Error::input(format!("the design has no module `{name}`"))
                .remedy(format!("did you mean {similar}?"))
        })?,
        None => only_root(netlist, outlines)?,
    };

    let (mut order, mut depths) = (Vec::new(), vec![None; outlines.len()]);
    let mut path = vec![(top, 0)];
    while let Some((parent, next)) = path.last_mut() {
        let parent = *parent;
        let children = &outlines[parent].children;
        let Some(&(name, origin)) = children.get(*next) else {
            let below = children.iter().filter_map(|child| depths[*by_name.get(child.0)?]).max();
            depths[parent] = Some(below.unwrap_or(0) + 1);
            order.push(parent);
            path.pop();
            continue;
        };
        *next += 1;
        let Some(&child) = by_name.get(name) else { continue };
        if let Some(start) = path.iter().position(|step| step.0 == child) {
            if !path[start..].iter().any(|step| outlines[step.0].is_conditional) {
                let names = text::list(path[start..].iter().map(|step| outlines[step.0].name), "and");
                let error = Error::input(format!("module `{name}` contains itself, by way of {names}"));
                return Err(netlist.locate(error.remedy("remove the recursive instance"), Some(origin)));
            }
        } else if path.len() + depths[child].unwrap_or(1) > limits::NESTING {
            return Err(
                netlist.locate(limits::exceeded("levels of instances", limits::NESTING), Some(origin))
            );
        } else if depths[child].is_none() {
            path.push((child, 0));
        }
    }
    Ok(order)
}

fn only_root(netlist: &Netlist, outlines: &[Outline]) -> Result<usize> {
    let others =
        outlines.iter().flat_map(|parent| parent.children.iter().filter(|child| child.0 != parent.name));
    let instantiated: FxHashSet<_> = others.map(|child| child.0).collect();
    let mut bodies = (0..outlines.len()).filter(|&index| !outlines[index].is_leaf);
    let roots: Vec<_> =
        bodies.clone().filter(|&index| !instantiated.contains(outlines[index].name)).collect();
    match roots[..] {
        [root] => Ok(root),
        // Without a root there is a recursion, which the caller names.
        [] => bodies.next().ok_or_else(|| {
            let error = Error::input("the design has no module with anything in it")
                .remedy("add the file that holds the top module");
            netlist.locate(error, outlines.first().map(|outline| outline.origin))
        }),
        _ => {
            let names = text::list(roots.iter().map(|&root| outlines[root].name), "or");
            let error =
                Error::input(format!("the top module could be {names}")).remedy("choose one with --top");
            Err(netlist.locate(error, Some(outlines[roots[0]].origin)))
        }
    }
}
