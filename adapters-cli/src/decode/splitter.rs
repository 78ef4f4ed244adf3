//! Entries in, findings out, in the input's order and with a bounded look ahead.

use std::{
    collections::{HashMap, VecDeque},
    sync::Arc,
};

use fieldbus_adapters::{Backend, Direction, Error, Result};

use super::{
    input::{Entry, Place},
    run::{Context, Cursor, Reading, Run, Suspect},
};

/// The bytes that are read before the first is explained. They are all evidence for its protocol.
const LOOK_AHEAD: usize = 256 << 10;
const MOST_PORTS: usize = 1024;

/// An explained part of the input.
#[derive(Debug)]
pub(super) enum Finding {
    Frame { bytes: Vec<u8>, reading: Reading, alternatives: Vec<Reading> },
    Junk(Option<Direction>, Vec<u8>),
    Note(String),
}

/// A line that waits for its turn.
#[derive(Debug)]
enum Waiting {
    Bytes { direction: Option<Direction>, count: usize },
    Note(String),
}

#[derive(Debug)]
struct Lane {
    run: Run,
    cursor: Cursor,
    /// Bytes that have been explained and not yet struck off their waiting lines.
    ahead: usize,
}

#[derive(Debug, Default)]
struct PortTraffic {
    lanes: HashMap<Option<Direction>, Lane>,
    context: Option<Context>,
}

/// Splits an input's bytes into frames and junk.
#[derive(Debug)]
pub(super) struct Splitter {
    backends: Vec<Arc<dyn Backend>>,
    assumed: Option<Direction>,
    ports: HashMap<Option<Arc<str>>, PortTraffic>,
    waiting: VecDeque<(Place, Waiting)>,
    /// The size of all that is waiting, in bytes.
    held: usize,
    ended: bool,
}

impl Splitter {
    /// `assumed` is the direction of lines that give none.
    pub(super) fn new(backends: Vec<Arc<dyn Backend>>, assumed: Option<Direction>) -> Self {
        let (ports, waiting) = Default::default();
        Self { backends, assumed, ports, waiting, held: 0, ended: false }
    }

    pub(super) fn add(&mut self, mut place: Place, entry: Entry) -> Result<()> {
        if let Some((known, _)) = self.ports.get_key_value(&place.port) {
            place.port.clone_from(known);
        } else if self.ports.len() == MOST_PORTS {
            return Err(Error::Invalid(format!(
                "there are over {MOST_PORTS} ports; split the file"
            )));
        }
        let port = self.ports.entry(place.port.clone()).or_default();
        let (size, waiting) = match entry {
            Entry::Note(text) => (text.len(), Waiting::Note(text)),
            Entry::Bytes(direction, bytes) => {
                let direction = direction.or(self.assumed);
                let new = || Lane { run: Run::new(direction), cursor: Cursor::default(), ahead: 0 };
                port.lanes.entry(direction).or_insert_with(new).run.add_line(&bytes);
                (bytes.len(), Waiting::Bytes { direction, count: bytes.len() })
            }
        };
        self.held += size;
        self.waiting.push_back((place, waiting));
        Ok(())
    }

    /// Says that no more input comes, so that the rest can be explained.
    pub(super) fn end(&mut self) {
        self.ended = true;
    }

    /// The next finding, or `None` until more is added.
    pub(super) fn next_finding(&mut self) -> Option<(Place, Finding)> {
        while self.ended || self.held > LOOK_AHEAD {
            let (place, waiting) = self.waiting.pop_front()?;
            let (direction, count) = match waiting {
                Waiting::Bytes { direction, count } => (direction, count),
                Waiting::Note(text) => {
                    self.held -= text.len();
                    return Some((place, Finding::Note(text)));
                }
            };
            let PortTraffic { lanes, context } = self.ports.get_mut(&place.port)?;
            let context = context.get_or_insert_with(|| weigh(&self.backends, lanes));
            let lane = lanes.get_mut(&direction)?;
            let finding = (lane.ahead == 0).then(|| lane.explain_next(direction, context));
            let done = count.min(lane.ahead);
            lane.ahead -= done;
            self.held -= done;
            if done < count {
                let rest = Waiting::Bytes { direction, count: count - done };
                self.waiting.push_front((place.clone(), rest));
            }
            if let Some(finding) = finding {
                return Some((place, finding));
            }
        }
        None
    }
}

impl Lane {
    fn explain_next(&mut self, direction: Option<Direction>, context: &mut Context) -> Finding {
        let (bytes, readings) = self.run.take(&mut self.cursor, context);
        let (bytes, mut readings) = (bytes.to_vec(), readings.into_iter());
        self.ahead = bytes.len();
        self.run.compact(&mut self.cursor);
        let Some(reading) = readings.next() else { return Finding::Junk(direction, bytes) };
        let alternatives: Vec<_> = readings.collect();
        context.previous = Some((reading.backend, reading.direction));
        if alternatives.iter().all(|other| other.backend == reading.backend) {
            let named = |suspect: &&mut Suspect| suspect.backend.name() == reading.backend;
            let suspects = context.suspects.iter_mut().filter(named);
            suspects.for_each(|suspect| suspect.evidence += reading.evidence());
        }
        Finding::Frame { bytes, reading, alternatives }
    }
}

/// Reads all that a port holds as each protocol in turn, to see which explains the most.
fn weigh(backends: &[Arc<dyn Backend>], lanes: &HashMap<Option<Direction>, Lane>) -> Context {
    let weighed = backends.iter().map(|backend| {
        let mut suspect = Suspect { backend: Arc::clone(backend), evidence: 0 };
        let alone = Context { suspects: vec![suspect.clone()], previous: None };
        for Lane { run, cursor, .. } in lanes.values() {
            let mut cursor = *cursor;
            while cursor.at < run.len() {
                let (_, readings) = run.take(&mut cursor, &alone);
                suspect.evidence += readings.first().map_or(0, Reading::evidence);
            }
        }
        suspect
    });
    Context { suspects: weighed.collect(), previous: None }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_input_is_explained_as_it_comes_and_not_kept() {
        const FRAME: [u8; 10] = [0x7e, 0x01, 0x05, 0x11, 0x01, 0x0c, 0, 0, 0, 0x66];
        let xgate = Arc::clone(fieldbus_adapters::registry().backend("xgate").unwrap());
        let mut splitter = Splitter::new(vec![xgate], Some(Direction::FromModule));
        let (stream, mut frames) = (FRAME.repeat(LOOK_AHEAD * 4 / FRAME.len()), 0);
        let mut count = |splitter: &mut Splitter| {
            while let Some((_, finding)) = splitter.next_finding() {
                assert!(matches!(finding, Finding::Frame { bytes, .. } if bytes == FRAME));
                frames += 1;
            }
        };
        for line in stream.chunks(37) {
            let place = Place { line: None, time: None, port: None };
            splitter.add(place, Entry::Bytes(None, line.to_vec())).unwrap();
            count(&mut splitter);
            let kept = splitter.ports[&None].lanes[&Some(Direction::FromModule)].run.len();
            assert!(kept <= 2 * LOOK_AHEAD + 100, "{kept}");
        }
        splitter.end();
        count(&mut splitter);
        assert_eq!(frames, stream.len() / FRAME.len());
    }
}
