//! The part of a command line that another command needs again.

use clap::parser::ValueSource;
use clap::{ArgMatches, Command};

/// What `explore` decides for itself, by help heading or by name.
const HEADINGS: [&str; 3] = ["Architecture", "Goal and limits", "General"];
const NAMES: [&str; 2] = ["output", "shift_mhz"];

/// The design and the other options that the user gave to `command`, as words.
pub fn shared_words(command: &Command, matches: &ArgMatches) -> Vec<String> {
    let (mut files, mut words) = (Vec::new(), Vec::new());
    for argument in command.get_arguments() {
        let id = argument.get_id().as_str();
        let own = NAMES.contains(&id)
            || argument.get_help_heading().is_some_and(|heading| HEADINGS.contains(&heading));
        if own || matches.value_source(id) != Some(ValueSource::CommandLine) {
            continue;
        }
        let values = matches.get_raw(id).into_iter().flatten().map(|value| value.to_string_lossy());
        match argument.get_long() {
            None => files.extend(
                values.map(|file| if file.starts_with('-') { format!("./{file}") } else { file.into() }),
            ),
            Some(long) if argument.get_action().takes_values() => {
                words.extend(values.map(|value| format!("--{long}={value}")))
            }
            Some(long) => words.push(format!("--{long}")),
        }
    }
    [files, words].concat()
}
