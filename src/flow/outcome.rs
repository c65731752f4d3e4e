//! What a command has to say when it ends.

use serde::Serialize;

use crate::Error;

#[derive(Debug)]
pub struct Outcome {
    /// What `--json` prints.
    pub json: serde_json::Value,
    /// What a person reads: whole lines.
    pub summary: String,
    pub warnings: Vec<String>,
    /// A check that failed although the command ran to its end and has a report.
    pub failure: Option<Error>,
}

impl Outcome {
    pub fn new(report: &impl Serialize, summary: String) -> Self {
        let json = serde_json::to_value(report).expect("a report has only strings for keys");
        Self { json, summary, warnings: Vec::new(), failure: None }
    }
}
