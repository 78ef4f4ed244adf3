//! Standard input, read by a thread of its own so that an open input never holds up the exit.

use std::{
    io::{self, BufRead, Read},
    thread,
};

use tokio::sync::mpsc;

use crate::{Failure, Result};

/// Far above the JSON for the largest image.
const MAX_LINE: usize = 64 * 1024;

/// The lines of standard input, trimmed, without the empty ones. A line that is too long or is not
/// UTF-8 is an error, and the next one follows.
pub(crate) fn lines() -> mpsc::Receiver<Result<String>> {
    let (sender, receiver) = mpsc::channel(16);
    thread::spawn(move || {
        let mut input = io::stdin().lock();
        while let Ok(Some(line)) = read_line(&mut input) {
            if !line.as_ref().is_ok_and(String::is_empty) && sender.blocking_send(line).is_err() {
                break;
            }
        }
    });
    receiver
}

/// The bytes of standard input, as they come.
pub(crate) fn chunks() -> mpsc::Receiver<io::Result<Vec<u8>>> {
    let (sender, receiver) = mpsc::channel(1);
    thread::spawn(move || {
        let mut buffer = [0; 4096];
        loop {
            let chunk = match io::stdin().read(&mut buffer) {
                Ok(0) => break,
                Ok(count) => Ok(buffer.iter().take(count).copied().collect()),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => Err(error),
            };
            let failed = chunk.is_err();
            if sender.blocking_send(chunk).is_err() || failed {
                break;
            }
        }
    });
    receiver
}

fn read_line(input: &mut impl BufRead) -> io::Result<Option<Result<String>>> {
    let mut line = Vec::new();
    if input.by_ref().take(MAX_LINE as u64 + 1).read_until(b'\n', &mut line)? == 0 {
        return Ok(None);
    }
    if line.len() > MAX_LINE && !line.ends_with(b"\n") {
        input.skip_until(b'\n')?;
        return Ok(Some(Err(Failure::usage(format!("a line may have at most {MAX_LINE} bytes")))));
    }
    Ok(Some(match String::from_utf8(line) {
        Ok(line) => Ok(line.trim_start_matches('\u{feff}').trim().to_owned()),
        Err(_) => Err(Failure::usage("the line is not text; send UTF-8")),
    }))
}
