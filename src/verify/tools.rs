//! Running other programs in a scratch folder, so that an interrupt leaves neither them nor it behind.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use crate::{Error, Result};

static INTERRUPTED: AtomicBool = AtomicBool::new(false);
static WORKSHOPS: AtomicUsize = AtomicUsize::new(0);
/// The process group of each tool that is running. A tool may start others, as Verilator starts `make`.
static RUNNING: Mutex<Vec<i32>> = Mutex::new(Vec::new());

fn running() -> MutexGuard<'static, Vec<i32>> {
    RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
}

fn interrupt() {
    // A handler stays for good. With nothing to clean up, or at a second signal, it does what none would.
    if WORKSHOPS.load(Ordering::SeqCst) == 0 || INTERRUPTED.swap(true, Ordering::SeqCst) {
        std::process::exit(130);
    }
    for &group in running().iter() {
        // SAFETY: `killpg` touches no memory of this process.
        unsafe { libc::killpg(group, libc::SIGKILL) };
    }
}

/// A scratch folder. Tools are given only plain names within it, never the user's paths.
pub struct Workshop {
    folder: tempfile::TempDir,
    logs: AtomicUsize,
}

pub struct Finished {
    pub success: bool,
    /// Standard output and standard error together.
    pub log: String,
}

impl Finished {
    /// The lines that tell best why it failed.
    pub fn reason(&self) -> String {
        let lines: Vec<&str> = self.log.lines().collect();
        let first = lines.iter().position(|line| line.to_lowercase().contains("error"));
        let shown = lines[first.unwrap_or(lines.len().saturating_sub(5))..].iter().take(5);
        shown.map(|line| line.chars().take(200).collect::<String>()).collect::<Vec<_>>().join("\n")
    }
}

impl Workshop {
    pub fn new() -> Result<Self> {
        static HANDLER: Once = Once::new();
        // A program that uses this library may have a handler of its own, which then stays.
        HANDLER.call_once(|| drop(ctrlc::set_handler(interrupt)));
        let folder = tempfile::Builder::new().prefix("scanloom-").tempdir();
        let folder = folder.map_err(|cause| Error::io("write in", &std::env::temp_dir(), &cause))?;
        WORKSHOPS.fetch_add(1, Ordering::SeqCst);
        Ok(Self { folder, logs: AtomicUsize::new(0) })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        fs::write(self.path(name), bytes).map_err(|cause| Error::io("write", &self.path(name), &cause))
    }

    /// Copies a file in, and gives its name here.
    pub fn take(&self, path: &Path) -> Result<String> {
        let plain = |c: char| if c.is_ascii_alphanumeric() || c == '.' { c } else { '_' };
        let mut name: String =
            path.file_name().unwrap_or_default().to_string_lossy().chars().map(plain).collect();
        while self.path(&name).exists() {
            name.insert(0, '_');
        }
        let remedy = "run `scanloom insert` again";
        fs::copy(path, self.path(&name)).map_err(|cause| Error::io("read", path, &cause).remedy(remedy))?;
        Ok(name)
    }

    pub fn run(&self, program: &str, arguments: &[impl AsRef<std::ffi::OsStr>]) -> Result<Finished> {
        let path = self.path(&format!("{}.log", self.logs.fetch_add(1, Ordering::Relaxed)));
        let on_log = |cause| Error::io("write", &path, &cause);
        let log = File::create(&path).map_err(on_log)?;
        let mut command =
            Command::new(if program.contains('/') { self.path(program) } else { program.into() });
        command.args(arguments).current_dir(self.folder.path()).env("TMPDIR", ".").process_group(0);
        command.stdin(Stdio::null()).stdout(log.try_clone().map_err(on_log)?).stderr(log);
        let mut child = {
            // Under the lock, a tool is either seen by an interrupt or not started.
            let mut running = running();
            check_interrupt()?;
            let child = command.spawn().map_err(|cause| unavailable(program, &cause))?;
            running.push(child.id() as i32);
            child
        };
        let status = child.wait();
        running().retain(|&group| group != child.id() as i32);
        check_interrupt()?;
        let success = status.map_err(|cause| unavailable(program, &cause))?.success();
        Ok(Finished { success, log: String::from_utf8_lossy(&fs::read(&path).map_err(on_log)?).into_owned() })
    }
}

impl Drop for Workshop {
    fn drop(&mut self) {
        if WORKSHOPS.fetch_sub(1, Ordering::SeqCst) == 1 {
            INTERRUPTED.store(false, Ordering::SeqCst);
        }
    }
}

fn check_interrupt() -> Result<()> {
    if INTERRUPTED.load(Ordering::SeqCst) { Err(Error::failed("interrupted")) } else { Ok(()) }
}

fn unavailable(program: &str, cause: &std::io::Error) -> Error {
    if cause.kind() != ErrorKind::NotFound {
        return Error::input(format!("cannot run `{program}`: {cause}"));
    }
    let (debian, brew) = match program {
        "iverilog" | "vvp" => ("iverilog", "icarus-verilog"),
        "verilator" => ("verilator make g++", "verilator"),
        _ => (program, program),
    };
    Error::input(format!("`{program}` is not on the PATH"))
        .remedy(format!("install it with `apt install {debian}` or `brew install {brew}`"))
}
