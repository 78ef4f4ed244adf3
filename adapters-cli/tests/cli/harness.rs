//! Runs the binary in a folder of its own, and waits on what it prints.

use std::{
    fs,
    io::{BufRead, BufReader, Read, Write},
    path::PathBuf,
    process::{Child, Command, Stdio},
    sync::mpsc::{self, Receiver},
    thread,
    time::{Duration, Instant},
};

use serde_json::Value as Json;
use tempfile::TempDir;

pub(crate) const BACKENDS: [&str; 3] = ["xgate", "dn1022", "gs20"];
pub(crate) const PUMP: &str = include_str!("../../src/commands/pump.toml");
/// Only a test that is going to fail waits this long.
pub(crate) const PATIENCE: Duration = Duration::from_secs(60);

/// Holds `pump.toml`, and `cyclic.toml`, which is the same with the cyclic parameter channel.
pub(crate) struct Folder(TempDir);

impl Folder {
    pub(crate) fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("pump.toml", PUMP);
        folder.write("cyclic.toml", format!("parameter_channel = \"cyclic\"\n{PUMP}"));
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The arguments are split at spaces.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_fieldbus"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs a command with an empty input, and checks its exit status.
    #[track_caller]
    pub(crate) fn run(&self, status: i32, arguments: &str) -> Output {
        let mut process = self.spawn(arguments);
        process.close_input();
        process.finish(status)
    }

    pub(crate) fn spawn(&self, arguments: &str) -> Process {
        Process::new(self.command(arguments).spawn().unwrap())
    }

    /// Starts `fieldbus sim`, and returns it with a port string that is patient with it.
    #[track_caller]
    pub(crate) fn sim(&self, arguments: &str) -> (Process, String) {
        let mut sim = self.spawn(&format!("sim --json {arguments}"));
        let ready = sim.expect(serde_json::json!({"event": "ready"}));
        (sim, format!("{},timeout=1s", ready["port"].as_str().unwrap()))
    }
}

pub(crate) struct Output {
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Output {
    #[track_caller]
    pub(crate) fn json(&self) -> Json {
        serde_json::from_str(&self.stdout).unwrap()
    }

    #[track_caller]
    pub(crate) fn events(&self) -> Vec<Json> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    pub(crate) fn prints(&self, text: &str) -> &Self {
        assert!(self.stdout.contains(text), "no {text:?} in:\n{}", self.stdout);
        self
    }

    #[track_caller]
    pub(crate) fn says(&self, text: &str) -> &Self {
        assert!(self.stderr.contains(text), "no {text:?} in:\n{}", self.stderr);
        self
    }
}

/// Killed when dropped.
pub(crate) struct Process {
    pub(crate) child: Child,
    lines: Receiver<String>,
    stderr: Receiver<String>,
    seen: String,
}

impl Process {
    /// Reads whichever of the child's outputs have not been taken.
    pub(crate) fn new(mut child: Child) -> Self {
        let (lines, stderr) = (lines_of(child.stdout.take()), lines_of(child.stderr.take()));
        Self { child, lines, stderr, seen: String::new() }
    }

    pub(crate) fn send(&mut self, line: impl AsRef<[u8]>) {
        let input = self.child.stdin.as_mut().unwrap();
        input.write_all(&[line.as_ref(), b"\n"].concat()).unwrap();
    }

    /// Gives `fieldbus sim` a command, and waits until it is carried out.
    #[track_caller]
    pub(crate) fn order(&mut self, command: &str) {
        self.send(command);
        let answer = self.expect(serde_json::json!({"command": command}));
        assert_eq!(answer["event"], "ok", "{answer}");
    }

    pub(crate) fn close_input(&mut self) {
        self.child.stdin = None;
    }

    #[track_caller]
    pub(crate) fn line(&mut self) -> String {
        let Ok(line) = self.lines.recv_timeout(PATIENCE) else {
            panic!(
                "no more output after:\n{}{}",
                self.seen,
                self.stderr.try_iter().collect::<String>()
            );
        };
        self.seen += &line;
        line
    }

    /// Skips to the first JSON line that has all that `pattern` has.
    #[track_caller]
    pub(crate) fn expect(&mut self, pattern: Json) -> Json {
        let deadline = Instant::now() + PATIENCE;
        loop {
            assert!(Instant::now() < deadline, "no {pattern} in:\n{}", self.seen);
            let event = serde_json::from_str(&self.line()).unwrap();
            if has(&event, &pattern) {
                return event;
            }
        }
    }

    /// Skips to the first line of standard error that has `text`.
    #[track_caller]
    pub(crate) fn expect_note(&mut self, text: &str) -> String {
        loop {
            let line = self.stderr.recv_timeout(PATIENCE).expect(text);
            if line.contains(text) {
                return line;
            }
        }
    }

    #[cfg(unix)]
    pub(crate) fn signal(&self, signal: rustix::process::Signal) {
        rustix::process::kill_process(rustix::process::Pid::from_child(&self.child), signal)
            .unwrap();
    }

    /// Waits for the exit, with the input left as it is, and checks the status.
    #[track_caller]
    pub(crate) fn finish(mut self, status: i32) -> Output {
        let mut stderr = String::new();
        loop {
            match self.stderr.recv_timeout(PATIENCE) {
                Ok(line) => stderr += &line,
                Err(mpsc::RecvTimeoutError::Disconnected) => break,
                Err(_) => panic!("it does not end:\n{}{stderr}", self.seen),
            }
        }
        let code = self.child.wait().unwrap().code();
        let stdout = self.seen.clone() + &self.lines.iter().collect::<String>();
        assert_eq!(code, Some(status), "{stdout}{stderr}");
        assert!(!stderr.contains("panicked"), "{stderr}");
        Output { stdout, stderr }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn lines_of(stream: Option<impl Read + Send + 'static>) -> Receiver<String> {
    let (sender, lines) = mpsc::channel();
    if let Some(stream) = stream {
        thread::spawn(move || {
            let (mut stream, mut line) = (BufReader::new(stream), Vec::new());
            while stream.read_until(b'\n', &mut line).is_ok_and(|count| count > 0) {
                let _ = sender.send(String::from_utf8_lossy(&line).into_owned());
                line.clear();
            }
        });
    }
    lines
}

pub(crate) fn has(json: &Json, pattern: &Json) -> bool {
    match pattern {
        Json::Object(fields) => {
            fields.iter().all(|(key, wanted)| json.get(key).is_some_and(|found| has(found, wanted)))
        }
        _ => json == pattern,
    }
}

#[track_caller]
pub(crate) fn assert_has(json: &Json, pattern: Json) {
    assert!(has(json, &pattern), "{json}\nlacks {pattern}");
}
