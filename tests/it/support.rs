//! Running the binary in a scratch folder, and reading what it wrote.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// The absolute path of a file of this repository, quoted for `Scratch::run`.
pub fn repo(path: &str) -> String {
    quote(&Path::new(env!("CARGO_MANIFEST_DIR")).join(path))
}

/// The absolute path of a file under `$SCANLOOM_SHARED`, quoted for `Scratch::run`.
pub fn shared(path: &str) -> String {
    quote(&shared_path(path))
}

pub fn shared_path(path: &str) -> PathBuf {
    let root = std::env::var_os("SCANLOOM_SHARED").expect("SCANLOOM_SHARED names the folder of circuits");
    Path::new(&root).join(path).canonicalize().unwrap_or_else(|cause| panic!("{path}: {cause}"))
}

pub fn quote(path: &Path) -> String {
    shlex::try_quote(path.to_str().unwrap()).unwrap().into_owned()
}

/// A folder that commands run in. It is kept, and named, where a test fails.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::Builder::new().prefix("scanloom-test-").tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    /// The `report.json` of a result folder.
    pub fn report(&self, dir: &str) -> Value {
        serde_json::from_str(&self.read(&format!("{dir}/report.json"))).unwrap()
    }

    /// Every file under a folder, by name, with its bytes.
    pub fn files(&self, dir: &str) -> Vec<(PathBuf, Vec<u8>)> {
        let root = self.path(dir);
        let (mut files, mut folders) = (Vec::new(), vec![root.clone()]);
        while let Some(folder) = folders.pop() {
            for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
                if path.is_dir() {
                    folders.push(path);
                } else {
                    files.push((path.strip_prefix(&root).unwrap().to_owned(), fs::read(path).unwrap()));
                }
            }
        }
        files.sort();
        files
    }

    /// A command line, split as a shell splits it but with nothing expanded. `scanloom` is the binary under test.
    pub fn command(&self, line: &str) -> Command {
        let words = shlex::split(line).unwrap_or_else(|| panic!("unbalanced quotes: {line}"));
        let program = if words[0] == "scanloom" { env!("CARGO_BIN_EXE_scanloom") } else { &words[0] };
        let mut command = Command::new(program);
        command.args(&words[1..]).current_dir(self.0.path());
        command
    }

    /// Runs any program.
    pub fn tool(&self, line: &str) -> Run {
        let output = self.command(line).output().unwrap_or_else(|cause| panic!("{line}: {cause}"));
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let (stdout, stderr) = (text(&output.stdout), text(&output.stderr));
        Run { line: line.to_owned(), code: output.status.code(), stdout, stderr }
    }

    /// Runs scanloom with these arguments.
    pub fn run(&self, arguments: &str) -> Run {
        self.tool(&format!("scanloom {arguments}"))
    }

    /// What the reference grader says of a pattern file: `faults`, `detected`, `patterns` and `x_percent`.
    pub fn grade(&self, bench: &str, patterns: &str) -> Value {
        self.tool(&format!("python3 {} {bench} {patterns}", shared("tools/grade.py"))).ok().json()
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.disable_cleanup(true);
            eprintln!("the test's files are kept in {}", self.0.path().display());
        }
    }
}

/// A command that has ended.
#[must_use = "check how the command ended"]
pub struct Run {
    line: String,
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// A command that ended as it should.
pub struct Output {
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    #[track_caller]
    pub fn ok(self) -> Output {
        self.exits(0)
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Output {
        let Self { line, stdout, stderr, .. } = self;
        assert_eq!(self.code, Some(code), "{line}\n{stdout}\n{stderr}");
        Output { stdout, stderr }
    }
}

impl Output {
    /// Requires the text on standard output or standard error.
    #[track_caller]
    pub fn says(&self, text: &str) -> &Self {
        let Self { stdout, stderr } = self;
        assert!(stdout.contains(text) || stderr.contains(text), "no `{text}` in:\n{stdout}\n{stderr}");
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|cause| panic!("{cause}: {}", self.stdout))
    }
}

/// The number at a dotted path of a report, such as `faults.detected`.
#[track_caller]
pub fn number(report: &Value, path: &str) -> f64 {
    path.split('.')
        .fold(report, |value, key| &value[key])
        .as_f64()
        .unwrap_or_else(|| panic!("no {path} in {report}"))
}
