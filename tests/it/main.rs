//! Tests of the product as users run it. One binary keeps the build short.

#[allow(dead_code)]
mod support;

mod cpus;
mod atpg;
mod export;
mod planning;
mod folder;
mod given;
mod html;
mod inputs;
mod layout;
mod library;
mod random_flow;
mod rtl_input;
mod rules;
mod verify;
