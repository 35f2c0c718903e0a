//! Runs `drgymd`. A test waits for what it expects, however long a busy machine takes.

use std::fmt::Write as _;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::thread;
use std::time::{Duration, Instant};

use drgym_motion::Trace;

pub const PATIENCE: Duration = Duration::from_secs(60);

pub fn command(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_drgymd"));
    command.current_dir(folder).args(arguments.split_whitespace());
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn write_trace(path: &Path, trace: &Trace) {
    let mut text = String::from("t,x,y\n");
    for (tick, [x, y, _]) in trace.positions().iter().enumerate() {
        writeln!(text, "{},{x},{y}", tick as f64 / trace.hz()).unwrap();
    }
    std::fs::write(path, text).unwrap();
}

pub struct Lines {
    coming: Receiver<String>,
    pub seen: Vec<String>,
}

impl Lines {
    fn of(stream: impl Read + Send + 'static) -> Self {
        let (sender, coming) = channel();
        thread::spawn(move || {
            BufReader::new(stream)
                .lines()
                .map_while(Result::ok)
                .try_for_each(|line| sender.send(line))
        });
        Self { coming, seen: Vec::new() }
    }

    /// The next line that is `wanted`.
    #[track_caller]
    pub fn until(&mut self, mut wanted: impl FnMut(&str) -> bool) -> String {
        let start = Instant::now();
        while start.elapsed() < PATIENCE
            && let Ok(line) = self.coming.recv_timeout(PATIENCE)
        {
            self.seen.push(line.clone());
            if wanted(&line) {
                return line;
            }
        }
        panic!(
            "it never came; the last were {:?}",
            &self.seen[self.seen.len().saturating_sub(5)..]
        );
    }

    /// What follows `start` on the next line that has it.
    #[track_caller]
    pub fn after(&mut self, start: &str) -> String {
        self.until(|line| line.contains(start)).split_once(start).unwrap().1.into()
    }
}

pub struct Process {
    child: Child,
    pub out: Lines,
    pub err: Lines,
}

impl Process {
    pub fn start(folder: &Path, arguments: &str) -> Self {
        let mut child = command(folder, arguments).spawn().unwrap();
        let (out, err) =
            (Lines::of(child.stdout.take().unwrap()), Lines::of(child.stderr.take().unwrap()));
        Self { child, out, err }
    }

    /// A follower on a free port, and its address.
    pub fn follower(folder: &Path, arguments: &str) -> (Self, String) {
        let mut follower = Self::start(folder, &format!("follow --listen 0 {arguments}"));
        let address = follower.err.after("listening on ");
        (follower, address)
    }

    pub fn type_in(&mut self, text: impl AsRef<[u8]>) {
        // One that has refused its arguments is gone already.
        let _ = self.child.stdin.as_mut().unwrap().write_all(text.as_ref());
    }

    #[cfg(unix)]
    pub fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    /// Closes its input, and returns its exit code and all of its standard error.
    pub fn finish(&mut self) -> (Option<i32>, String) {
        drop(self.child.stdin.take());
        self.wait()
    }

    pub fn wait(&mut self) -> (Option<i32>, String) {
        let start = Instant::now();
        while self.child.try_wait().unwrap().is_none() {
            assert!(start.elapsed() < PATIENCE, "it did not end");
            thread::sleep(Duration::from_millis(10));
        }
        self.err.seen.extend(self.err.coming.iter());
        (self.child.wait().unwrap().code(), self.err.seen.join("\n"))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = (self.child.kill(), self.child.wait());
    }
}
