//! A temporary folder to run the command in, and what the command printed there.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use drgym_motion::Synthetic;
use serde_json::Value;
use tempfile::TempDir;

/// A training that takes a fraction of a second. Every sandbox has it as `tiny.toml`.
pub const TINY: &str = include_str!("tiny.toml");

const DRGYM: &str = env!("CARGO_BIN_EXE_drgym");

/// Flags that make the tiny training fit its predictor too, before and during training.
pub const FITTED: &str = "--set flnn.fit=true --set flnn.samples=256 --set flnn.epochs=1";

pub struct Sandbox(TempDir);

impl Sandbox {
    /// Holds `tiny.toml`, and 10 seconds of movement in `walk.csv`.
    pub fn new() -> Self {
        let sandbox = Self(TempDir::new().unwrap());
        sandbox.write("tiny.toml", TINY);
        sandbox.write("walk.csv", walk(1, 300));
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Makes any folders on the way.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// `drgym`, with the words of `line`. Add a word that may hold a space with `arg`.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(DRGYM);
        command.args(line.split_whitespace()).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        Ran::of(&mut self.command(line))
    }

    /// Runs it under a shell's `ulimit`, such as `-v 1000000`.
    pub fn run_limited(&self, limit: &str, line: &str) -> Ran {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!(r#"ulimit {limit} && exec "$0" "$@""#), DRGYM]);
        // Each thread reserves address space, so the cap would depend on the machine.
        shell.args(line.split_whitespace()).env("RAYON_NUM_THREADS", "2");
        Ran::of(shell.current_dir(&self.0))
    }

    /// Trains `tiny.toml` on `walk.csv` into `out`, and returns the text of its `policy.json`.
    pub fn train(&self, out: &str, flags: &str) -> String {
        self.run(&format!("train tiny.toml --traces walk.csv --out {out} {flags}")).ok();
        self.read(&format!("{out}/policy.json"))
    }

    /// Runs a script in `DRGYM_PYTHON`. Mark the test `#[ignore = "needs DRGYM_PYTHON"]`.
    pub fn python(&self, script: &str, arguments: &[&str]) -> Ran {
        let python = std::env::var_os("DRGYM_PYTHON").expect("scripts/test sets DRGYM_PYTHON");
        Ran::of(Command::new(python).args(["-c", script]).args(arguments).current_dir(&self.0))
    }
}

/// A command that has ended.
#[derive(Debug)]
pub struct Ran {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let code = output.status.code();
        Self { code, stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        command.output().unwrap().into()
    }

    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self
    }

    /// What a command that succeeded printed.
    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.ok().stdout).unwrap()
    }

    /// A column of the CSV that it printed.
    pub fn column(&self, name: &str) -> Vec<f64> {
        let mut rows = self.stdout.lines().map(|line| line.split(','));
        let at = rows.next().unwrap().position(|found| found == name).unwrap();
        rows.map(|mut row| row.nth(at).unwrap().parse().unwrap()).collect()
    }

    /// Checks for an error with a remedy that says each of `words`.
    #[track_caller]
    pub fn refused(self, words: &[&str]) -> Self {
        assert_eq!(self.code, Some(1), "{}", self.stderr);
        for word in ["error: ", "\n  help: "].iter().chain(words) {
            assert!(self.stderr.contains(word), "no {word:?} in:\n{}", self.stderr);
        }
        self
    }
}

/// A walker as CSV, in metres at 30 Hz.
pub fn walk(seed: u64, ticks: usize) -> String {
    let trace = Synthetic::Walker.generate(seed, ticks, 2);
    let row = |(tick, [x, y, _]): (usize, &[f64; 3])| {
        format!("{:.6},{x:.4},{y:.4}\n", tick as f64 / 30.0)
    };
    format!("t,x,y\n{}", trace.positions().iter().enumerate().map(row).collect::<String>())
}

/// A path in this repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// A path under `DRGYM_TRACES`. Mark the test `#[ignore = "needs DRGYM_TRACES"]`.
pub fn recordings(path: &str) -> PathBuf {
    Path::new(&std::env::var_os("DRGYM_TRACES").expect("DRGYM_TRACES is set")).join(path)
}
