//! Nothing is lost: an earlier result survives kills, a full disk and other runs, and so do the user's files.

use std::process::Stdio;
use std::time::Instant;

use crate::support::{Scratch, repo};

fn insert(options: &str, dir: &str) -> String {
    format!("insert {} --arch scan --quiet {options} -o {dir}", repo("tests/data/pair.bench"))
}

const OLD: &str = "--scan-in 1 --scan-out 1";
const NEW: &str = "--scan-in 2 --scan-out 2 --gzip";

/// A folder with `old` and `new`, which are two whole results, and `out`, which is like `old`.
fn two_results() -> Scratch {
    let scratch = Scratch::new();
    for (options, dir) in [(OLD, "old"), (NEW, "new"), (OLD, "out")] {
        scratch.run(&insert(options, dir)).ok();
    }
    assert_ne!(scratch.files("old"), scratch.files("new"));
    scratch
}

#[track_caller]
fn assert_whole(scratch: &Scratch) {
    let mut files = scratch.files("out");
    files.retain(|(name, _)| {
        !name.to_str().unwrap().starts_with(".scanloom-staging") && !name.ends_with("notes.txt")
    });
    assert!(files == scratch.files("old") || files == scratch.files("new"), "the folder holds a mixture");
}

#[test]
fn a_kill_at_any_moment_leaves_one_whole_result() {
    let scratch = two_results();
    let start = Instant::now();
    scratch.run(&insert(OLD, "out")).ok();
    let run = start.elapsed();
    for moment in 0..60 {
        if moment == 30 {
            scratch.write("out/notes.txt", "mine");
        }
        let options = if moment % 2 == 0 { NEW } else { OLD };
        let mut child = scratch.command(&format!("scanloom {}", insert(options, "out"))).spawn().unwrap();
        std::thread::sleep(run * (moment % 30) / 25);
        child.kill().unwrap();
        child.wait().unwrap();
        if moment >= 30 {
            // Beside the user's files, the next command finishes a move that was cut short.
            scratch.run("export out --trace 0").ok();
        }
        assert_whole(&scratch);
    }
    scratch.run(&insert(NEW, "out")).ok();
    assert_eq!(scratch.read("out/notes.txt"), "mine");
    assert_eq!(
        scratch.files("out").len(),
        scratch.files("new").len() + 1,
        "what the killed runs left is gone"
    );
}

#[test]
fn a_write_that_fails_leaves_the_earlier_result() {
    let scratch = two_results();
    // A limit on the size of files makes a write fail as a full disk does.
    scratch.write("limited.sh", "trap '' XFSZ; exec prlimit --fsize=\"$1\" \"${@:2}\"");
    for bytes in [0, 500, 5000] {
        let run =
            format!("bash limited.sh {bytes} {} {}", env!("CARGO_BIN_EXE_scanloom"), insert(NEW, "out"));
        scratch.tool(&run).exits(2).says("cannot write");
        assert_eq!(scratch.files("out"), scratch.files("old"));
    }
}

#[test]
fn runs_into_one_folder_never_mix() {
    let scratch = two_results();
    for _ in 0..5 {
        let start = |options| {
            scratch
                .command(&format!("scanloom {}", insert(options, "out")))
                .stderr(Stdio::piped())
                .spawn()
                .unwrap()
        };
        for child in [NEW, OLD, NEW, OLD].map(start) {
            let ended = child.wait_with_output().unwrap();
            assert!(ended.status.success(), "{}", String::from_utf8_lossy(&ended.stderr));
        }
        assert_whole(&scratch);
    }
}

#[test]
fn the_users_files_and_inputs_are_never_overwritten() {
    let scratch = two_results();
    scratch.write("mine/report.json", "mine");
    scratch.run(&insert(NEW, "mine")).exits(2).says("did not write this file");
    assert_eq!(scratch.files("mine"), [("report.json".into(), b"mine".to_vec())]);

    let design = repo("tests/data/pair.bench");
    scratch
        .run(&format!("relax {design} --patterns out/patterns.pat -o out"))
        .exits(2)
        .says("another folder");
    scratch.run(&insert("--patterns out/patterns.pat", "out")).exits(2).says("another folder");
    scratch.run(&insert("--chains 99", "out")).exits(2);
    assert_eq!(scratch.files("out"), scratch.files("old"));

    scratch.write("out/patterns.pat", "edited");
    scratch.run(&insert(NEW, "out")).ok();
    assert_eq!(scratch.read("out/patterns.pat.edited"), "edited");
}

#[test]
fn an_export_replaces_only_an_export() {
    let scratch = Scratch::new();
    ["one", "two"].iter().for_each(|dir| drop(scratch.run(&insert(NEW, dir)).ok()));
    let before = scratch.files("two");
    scratch.run("export one -o two").exits(2).says("holds a result");
    assert!(scratch.files("two") == before);
    ["csv", "vcd"]
        .iter()
        .for_each(|format| drop(scratch.run(&format!("export one --format {format} -o flat")).ok()));
    assert!(scratch.path("flat/patterns.vcd").exists() && !scratch.path("flat/patterns.csv").exists());
}

#[test]
fn a_folder_of_another_format_is_refused() {
    let scratch = two_results();
    let mut manifest: serde_json::Value = serde_json::from_str(&scratch.read("out/scanloom.json")).unwrap();
    manifest["format"] = 99.into();
    scratch.write("out/scanloom.json", manifest.to_string());
    for command in ["export", "verify"] {
        scratch.run(&format!("{command} out")).exits(2).says("format 99");
    }
}
