//! The slave as a whole: its state, and what a change of state does to the from-PLC data.

use fieldbus_can::{Frame, Id};
use fieldbus_core::{Parameters, State, Status};
use tokio::time::Instant;

use super::{
    emcy::Trouble,
    image::{Image, Outputs},
    nmt::{BOOT_UP, Command, NmtState},
    objects::{Application, Objects},
    sdo,
    supervision::Loss,
};
use crate::{dictionary::Dictionary, predefined};

/// A CANopen slave without I/O: frames and the time go in, and frames come out.
#[derive(Debug)]
pub struct CanOpenSlave {
    pub(crate) dictionary: Dictionary,
    pub(super) application: Application,
    pub(super) objects: Objects,
    pub(super) sdo: sdo::Server,
    pub(super) state: NmtState,
    /// The master is there, and has stopped the exchange on purpose.
    halted: bool,
    /// Frames were lost, and the master has yet to be told.
    pub(super) overrun: bool,
    /// The latest time seen. A frame that waited in a buffer comes with an earlier one.
    pub(super) clock: Instant,
    /// No timer runs out before this. A sign of life only puts deadlines off, so it is not kept
    /// exact on the path of the PDOs.
    pub(super) due: Option<Instant>,
}

impl CanOpenSlave {
    /// A slave that has yet to join the bus.
    pub(crate) fn with_dictionary(
        dictionary: Dictionary,
        parameters: Parameters,
        now: Instant,
    ) -> Self {
        Self {
            application: Application { inputs: Image::new(&dictionary.safe_to_plc), parameters },
            objects: Objects::new(&dictionary, now),
            dictionary,
            sdo: sdo::Server::new(),
            state: NmtState::PreOperational,
            halted: false,
            overrun: false,
            clock: now,
            due: None,
        }
    }

    pub(crate) fn set_inputs(&mut self, image: &[u8], now: Instant, out: &mut Vec<Frame>) {
        let inputs = Image::new(image);
        if inputs != self.application.inputs {
            self.application.inputs = inputs;
            self.clock = self.clock.max(now);
            self.settle(out);
        }
    }

    /// Whether no PDO is held back, by its inhibit time or for a SYNC.
    pub(crate) fn has_sent_inputs(&self) -> bool {
        let mut tpdos = self.objects.tpdos.iter();
        !self.is_operational() || !tpdos.any(|tpdo| tpdo.is_behind(&self.application.inputs))
    }

    pub(crate) fn outputs(&self) -> &[u8] {
        self.objects.outputs.bytes().get(..self.dictionary.safe_from_plc.len()).unwrap_or_default()
    }

    /// The raw value is the state as a heartbeat has it, with the error register above it.
    pub(crate) fn current_status(&self) -> Status {
        let state = match self.objects.emcy.fault() {
            _ if self.is_operational() && self.objects.are_outputs_sound(&self.dictionary) => {
                State::Running
            }
            _ if self.halted => State::PlcIdle,
            Some(fault) => State::Fault(fault),
            None => State::WaitingForPlc,
        };
        Status::new(state, u16::from_le_bytes([self.state as u8, self.objects.emcy.register()]))
    }

    pub(super) fn is_operational(&self) -> bool {
        self.state == NmtState::Operational
    }

    pub(super) fn own(&self, base: u16) -> Id {
        predefined::of_node(base, self.dictionary.network.node_id)
    }

    pub(super) fn reset(&mut self, out: &mut Vec<Frame>) {
        self.objects = Objects::new(&self.dictionary, self.clock);
        self.sdo.cancel();
        (self.state, self.halted, self.overrun) = (NmtState::PreOperational, false, false);
        out.push(Frame::new(self.own(predefined::ERROR_CONTROL), [BOOT_UP]));
    }

    pub(super) fn command(&mut self, command: Command, out: &mut Vec<Frame>) {
        let Command::Enter(state) = command else { return self.reset(out) };
        self.halted = match state {
            NmtState::Operational => false,
            NmtState::Stopped => true,
            NmtState::PreOperational => self.halted || self.is_operational(),
        };
        self.enter(state);
    }

    /// No from-PLC data crosses a change of state, not even into Operational.
    fn enter(&mut self, state: NmtState) {
        if std::mem::replace(&mut self.state, state) == state {
            return;
        }
        self.withdraw_outputs();
        self.objects.rpdos.iter_mut().for_each(|rpdo| _ = rpdo.watch.forget());
        self.objects.tpdos.iter_mut().for_each(|tpdo| tpdo.restart());
        self.objects.producer.hurry(self.clock);
        self.objects.emcy.silent = state == NmtState::Stopped;
        if state == NmtState::Stopped {
            self.sdo.cancel();
        }
    }

    /// Returns every from-PLC object to its safe value, and drops what is on its way to one.
    pub(super) fn withdraw_outputs(&mut self) {
        self.objects.outputs = Outputs::safe(&self.dictionary);
        self.objects.rpdos.iter_mut().for_each(|rpdo| rpdo.waiting = None);
        self.sdo.overtake_outputs();
    }

    pub(super) fn suffer(&mut self, loss: Loss) {
        let outputs = self.objects.outputs.after_loss(&self.dictionary);
        self.withdraw_outputs();
        self.objects.outputs = outputs;
        if loss == Loss::Master {
            self.halted = false;
            if self.is_operational() {
                self.enter(NmtState::PreOperational);
            }
        }
    }

    /// Sends what is due, and finds the next deadline.
    pub(super) fn settle(&mut self, out: &mut Vec<Frame>) {
        let (now, operational) = (self.clock, self.is_operational());
        if std::mem::take(&mut self.overrun) {
            self.objects.emcy.raise(Trouble::Overrun, out);
        }
        if self.objects.producer.beat(now) {
            out.push(Frame::new(self.own(predefined::ERROR_CONTROL), [self.state as u8]));
        }
        let objects = &mut self.objects;
        if operational {
            objects.tpdos.iter_mut().for_each(|it| it.poll(&self.application.inputs, now, out));
        }
        let watches = objects.watches().map(|watch| watch.deadline(objects.outputs.held_since));
        let tpdos = objects.tpdos.iter().filter(|_| operational).map(|tpdo| tpdo.deadline());
        let others = [objects.producer.deadline(), self.sdo.deadline()];
        self.due = watches.chain(tpdos).chain(others).flatten().min();
    }
}
