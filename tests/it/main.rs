//! Tests of the product as users run it. One binary keeps the build short.

#[path = "../../src/rules/awkward.rs"]
mod awkward;
mod support;

mod area;
mod at_speed;
mod atpg;
mod broadcast;
mod cases;
mod constraints;
mod coverage;
mod cpus;
mod diagnose;
mod export;
mod folder;
mod given;
mod hierarchy;
mod html;
mod inputs;
mod jtag;
mod kept;
mod library;
mod pins;
mod placement;
mod planning;
mod random_flow;
mod released;
mod retarget;
mod rtl_input;
mod rules;
mod test_points;
mod verify;
mod wrappers;
