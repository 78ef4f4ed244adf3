//! All sockets of one module: whose turn it is, and where each frame belongs.

use std::{collections::BTreeMap, io};

use fieldbus_core::Result;

use super::{
    SocketState,
    command::{Notice, SocketCommand, SocketErrors, SocketResponse},
    entry::{Control, Entry, Failure, Kind},
};
use crate::plan::DEFAULT_CHUNK;

const MOST_SOCKETS: usize = 256;
const BACKLOG: usize = 16;
const MOST_HELD: usize = 64;
const LINE_LOSS: &str = "the serial line lost frames, and this socket's data may be among them";

/// A command on its way to the module.
#[derive(Debug)]
struct InFlight {
    id: u64,
    command: SocketCommand,
    control: Option<Control>,
}

#[derive(Debug)]
pub(crate) struct Table {
    pub(crate) chunk: usize,
    pub(super) entries: BTreeMap<u64, Entry>,
    next_id: u64,
    last_served: u64,
    in_flight: Option<InFlight>,
    /// Notices for unknown handles while an open is in flight: one of them may be its own.
    held: Vec<(u8, Notice)>,
    /// Clients that the module may have opened though its response was lost.
    unclaimed_opens: u32,
    detached: bool,
}

impl Table {
    pub(super) fn new() -> Self {
        Self {
            chunk: DEFAULT_CHUNK,
            entries: BTreeMap::new(),
            next_id: 1,
            last_served: 0,
            in_flight: None,
            held: Vec::new(),
            unclaimed_opens: 0,
            detached: false,
        }
    }

    /// Whether the module may be sending socket data.
    pub(crate) fn is_in_use(&self) -> bool {
        self.unclaimed_opens > 0 || self.entries.values().any(|entry| !entry.is_gone())
    }

    pub(super) fn add(&mut self, entry: Entry) -> io::Result<u64> {
        let problem = if self.detached {
            (
                io::ErrorKind::NotConnected,
                "the module is no longer attached; get its sockets from the device again",
            )
        } else if self.entries.len() >= MOST_SOCKETS {
            (io::ErrorKind::OutOfMemory, "too many sockets are open; close some")
        } else if entry.kind == Kind::Listener && self.listener().is_some() {
            (
                io::ErrorKind::AddrInUse,
                "the module does not say which listener a connection is for, so it can have only one",
            )
        } else {
            self.next_id += 1;
            self.entries.insert(self.next_id, entry);
            return Ok(self.next_id);
        };
        Err(io::Error::new(problem.0, problem.1))
    }

    /// Its owner has let go: what is unsent goes out, and then it is closed.
    pub(super) fn abandon(&mut self, id: u64) {
        let Some(entry) = self.entries.get_mut(&id) else { return };
        (entry.closing, entry.abandoned, entry.to_open) = (true, true, false);
        for connection in std::mem::take(&mut entry.accepted) {
            self.abandon(connection);
        }
        self.sweep();
    }

    pub(crate) fn report_loss(&mut self) {
        let open = self.entries.values_mut().filter(|entry| entry.handle.is_some());
        open.for_each(|entry| entry.lose(io::ErrorKind::ConnectionAborted, LINE_LOSS));
    }

    /// The module has no sockets any more.
    pub(crate) fn fail_all(&mut self, why: &str) {
        (self.in_flight, self.unclaimed_opens) = (None, 0);
        self.held.clear();
        for entry in self.entries.values_mut().filter(|entry| entry.handle.is_some() || entry.busy)
        {
            (entry.handle, entry.busy) = (None, false);
            entry.fail(Failure(io::ErrorKind::ConnectionAborted, why.into()));
        }
        self.sweep();
    }

    pub(crate) fn detach(&mut self) {
        self.detached = true;
        self.entries.values_mut().for_each(|entry| entry.busy = true);
        self.fail_all("the module is no longer attached");
    }

    /// The next command, from each socket in turn.
    pub(super) fn begin(&mut self) -> Option<SocketCommand> {
        if self.in_flight.is_some() {
            self.finish(Err("the command was cancelled".into()));
        }
        let (chunk, last) = (self.chunk, self.last_served);
        let ask = |(id, entry): (&u64, &mut Entry)| {
            let (command, control) = entry.next_command(chunk)?;
            entry.busy = true;
            Some(InFlight { id: *id, command, control })
        };
        let next = self.entries.range_mut(last + 1..).find_map(ask);
        let next = next.or_else(|| self.entries.range_mut(..=last).find_map(ask))?;
        self.last_served = next.id;
        Some(self.in_flight.insert(next).command.clone())
    }

    /// Takes the response to the command in flight, or the reason why there is none.
    pub(super) fn finish(&mut self, outcome: Result<SocketResponse, String>) {
        let Some(InFlight { id, command, control }) = self.in_flight.take() else { return };
        let Some(entry) = self.entries.get_mut(&id) else { return };
        let unanswered = outcome.is_err();
        let outcome = match outcome {
            Ok(response) if response.errors.is_empty() => Ok(response),
            Ok(response) => Err(refusal(response.errors)),
            Err(why) => {
                Err(Failure(io::ErrorKind::ConnectionAborted, format!("{why}; it is not repeated")))
            }
        };
        entry.busy = false;
        match (&command, &outcome) {
            (SocketCommand::Close(_), _) => entry.handle = None,
            (SocketCommand::Open(_), Ok(response)) => {
                entry.handle = Some(response.handle);
                entry.set_state(response.state);
            }
            // Data may still be on its way, so only an event ends a connection that stands.
            (_, Ok(response)) if !entry.is_ready() => entry.set_state(response.state),
            (_, Ok(_)) => {}
            (_, Err(_)) if control.is_some() => {}
            (_, Err(failure)) => entry.fail(failure.clone()),
        }
        entry.wake();
        if let Some(control) = control {
            drop(control.result.send(outcome.map(|response| response.state).map_err(Into::into)));
        }
        if unanswered && matches!(command, SocketCommand::Open(endpoint) if !endpoint.server) {
            self.unclaimed_opens += 1;
        }
        for (handle, notice) in std::mem::take(&mut self.held) {
            self.notify(handle, notice);
        }
        self.sweep();
    }

    pub(crate) fn notify(&mut self, handle: u8, notice: Notice) {
        let connected = matches!(notice, Notice::State(state) if state.contains(SocketState::CONNECTED) && !state.intersects(SocketState::SHUT_DOWN | SocketState::DISCONNECTED));
        let opening =
            matches!(self.in_flight, Some(InFlight { command: SocketCommand::Open(_), .. }));
        let owner = self.entries.values_mut().find(|entry| entry.handle == Some(handle));
        match (owner, notice) {
            // Unconfirmed: the listener itself becomes the connection. Then it has to listen anew.
            (Some(entry), _) if connected && entry.kind == Kind::Listener => {
                (entry.handle, entry.to_open) = (None, true);
                self.accept(handle);
            }
            // The module has given the handle of an ended connection to a new one.
            (Some(entry), _) if connected && entry.state.contains(SocketState::DISCONNECTED) => {
                entry.handle = None;
                self.accept(handle);
            }
            (Some(entry), Notice::State(state)) => entry.set_state(state),
            (Some(entry), Notice::Data(bytes)) => entry.receive(&bytes),
            (None, notice) if opening && self.held.len() < MOST_HELD => {
                self.held.push((handle, notice))
            }
            (None, _) if opening => self.finish(Err("too much came before the response".into())),
            (None, _) if connected && self.unclaimed_opens == 0 => self.accept(handle),
            (None, Notice::State(_)) if !connected => {}
            // Nobody can use a connection whose beginning was lost.
            (None, _) => {
                self.unclaimed_opens = self.unclaimed_opens.saturating_sub(1);
                self.adopt(handle).into_iter().for_each(|id| self.abandon(id));
            }
        }
    }

    /// Unconfirmed: an event on an unknown handle is a connection that the listener has accepted.
    fn accept(&mut self, handle: u8) {
        let Some(id) = self.adopt(handle) else { return };
        match self.listener().filter(|listener| listener.accepted.len() < BACKLOG) {
            Some(listener) => {
                listener.accepted.push_back(id);
                listener.wake();
            }
            None => self.abandon(id),
        }
    }

    fn adopt(&mut self, handle: u8) -> Option<u64> {
        let mut entry = Entry::new(Kind::Stream, None);
        (entry.handle, entry.state) = (Some(handle), SocketState::CONNECTED);
        self.add(entry).ok()
    }

    fn listener(&mut self) -> Option<&mut Entry> {
        self.entries
            .values_mut()
            .find(|entry| entry.kind == Kind::Listener && !entry.closing && entry.failure.is_none())
    }

    fn sweep(&mut self) {
        self.entries.retain(|_, entry| !(entry.abandoned && entry.is_gone()));
    }
}

fn refusal(errors: SocketErrors) -> Failure {
    let names: Vec<_> =
        errors.iter_names().map(|(name, _)| name.to_lowercase().replace('_', " ")).collect();
    let (kind, remedy) = match errors {
        _ if errors.contains(SocketErrors::OPEN_FAILED) => {
            (io::ErrorKind::AddrNotAvailable, "; check the address and the port")
        }
        _ if errors.contains(SocketErrors::NOT_OPEN) => (io::ErrorKind::NotConnected, ""),
        _ if errors.intersects(SocketErrors::BAD_OPTION | SocketErrors::BAD_OPTION_LENGTH) => {
            (io::ErrorKind::InvalidInput, "")
        }
        _ => (io::ErrorKind::BrokenPipe, "; try a smaller socket_chunk"),
    };
    Failure(
        kind,
        format!(
            "the module refused: {} (error word {:#06x}){remedy}",
            names.join(", "),
            errors.bits()
        ),
    )
}
