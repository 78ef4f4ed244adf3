//! Which Telnet options each end has agreed to. No I/O.

use super::codec::{COM_PORT, Item, Role, Verb};

const BINARY: u8 = 0;
const SUPPRESS_GO_AHEAD: u8 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Off,
    Asked,
    On,
}

#[derive(Clone, Copy, Debug)]
struct TelnetOption {
    code: u8,
    ours: State,
    theirs: State,
}

#[derive(Debug)]
pub(super) struct Options {
    role: Role,
    options: [TelnetOption; 3],
}

impl Options {
    /// Starts the negotiation, and appends the opening requests.
    pub(super) fn request(role: Role, out: &mut Vec<u8>) -> Self {
        let both = |code| TelnetOption { code, ours: State::Asked, theirs: State::Asked };
        let com_port = match role {
            Role::Client => TelnetOption { theirs: State::Off, ..both(COM_PORT) },
            Role::Server => TelnetOption { ours: State::Off, ..both(COM_PORT) },
        };
        let options = [both(BINARY), both(SUPPRESS_GO_AHEAD), com_port];
        for option in options {
            for (state, verb) in [(option.ours, Verb::Will), (option.theirs, Verb::Do)] {
                if state == State::Asked {
                    Item::Negotiate(verb, option.code).encode(role, out);
                }
            }
        }
        Self { role, options }
    }

    /// Takes the peer's step. Only a change is answered, so two ends cannot answer for ever.
    pub(super) fn answer(&mut self, verb: Verb, code: u8) -> Option<Verb> {
        let option = self.options.iter_mut().find(|option| option.code == code);
        let (state, yes, no) = match verb {
            Verb::Will | Verb::Wont => (option.map(|o| &mut o.theirs), Verb::Do, Verb::Dont),
            Verb::Do | Verb::Dont => (option.map(|o| &mut o.ours), Verb::Will, Verb::Wont),
        };
        let wanted = matches!(verb, Verb::Will | Verb::Do);
        let Some(state) = state else { return wanted.then_some(no) };
        match (std::mem::replace(state, if wanted { State::On } else { State::Off }), wanted) {
            (State::Off, true) => Some(yes),
            (State::On, false) => Some(no),
            _ => None,
        }
    }

    /// Whether binary mode and the COM port option are on; `None` while the peer has yet to say.
    pub(super) fn agreed(&self) -> Option<bool> {
        let [binary, _, com_port] = self.options;
        let com_port = if self.role == Role::Client { com_port.ours } else { com_port.theirs };
        let needed = [binary.ours, binary.theirs, com_port];
        if needed.contains(&State::Off) {
            return Some(false);
        }
        (!needed.contains(&State::Asked)).then_some(true)
    }
}
