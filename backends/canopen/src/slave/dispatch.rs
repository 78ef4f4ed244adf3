//! Leads each frame, and each timer that runs out, to its protocol.

use fieldbus_can::{Frame, Id, Node};
use tokio::time::Instant;

use super::{
    access::Request,
    emcy::Trouble,
    heartbeat::Beat,
    nmt::{Command, NmtState},
    objects::Objects,
    rpdo::Receiver,
    sdo::{self, Message},
    state_machine::CanOpenSlave,
    supervision::{self, Loss},
};
use crate::predefined;

impl Node for CanOpenSlave {
    fn join(&mut self, now: Instant, out: &mut Vec<Frame>) {
        self.clock = self.clock.max(now);
        self.reset(out);
        self.settle(out);
    }

    fn receive(&mut self, frame: &Frame, arrived: Instant, out: &mut Vec<Frame>) {
        self.clock = self.clock.max(arrived);
        // A sign of life that comes too late must not hide that it did.
        if self.due.is_some_and(|due| due <= arrived) {
            self.tick(arrived, out);
        }
        let id = frame.id();
        // An arm that returns has started no timer and made nothing due.
        match *frame.data() {
            _ if frame.is_remote() => self.remote_frame(id, arrived, out),
            ref data if id.raw() == predefined::NMT => {
                let command = Command::parse(data, self.dictionary.network.node_id);
                command.into_iter().for_each(|command| self.command(command, out));
            }
            [state] if self.objects.consumer.listens_to(id) => self.heartbeat(state, arrived, out),
            _ if self.state == NmtState::Stopped => return,
            ref data if id == self.own(predefined::SDO_REQUEST) => {
                if !data.try_into().is_ok_and(|data| self.sdo_request(data, arrived, out)) {
                    return;
                }
            }
            _ if !self.is_operational() => return,
            // A SYNC may carry a counter.
            [] | [_] if id == self.objects.sync_id.id() => return self.sync(out),
            _ if self.pdo(frame, arrived, out) => {}
            _ => return,
        }
        self.settle(out);
    }

    fn tick(&mut self, now: Instant, out: &mut Vec<Frame>) {
        self.clock = self.clock.max(now);
        if self.due.is_some_and(|due| due <= now) {
            self.expire(now, out);
            self.settle(out);
        }
    }

    fn deadline(&self) -> Option<Instant> {
        self.due
    }

    /// The lost frame may have been the only one with a change. A PDO with a deadline comes again.
    fn frames_lost(&mut self) {
        let exposed = self.objects.rpdos.iter().any(|rpdo| rpdo.may_be_sent_once());
        if exposed && self.is_operational() && self.objects.outputs.held_since.is_some() {
            self.suffer(Loss::Data);
            (self.overrun, self.due) = (true, Some(self.clock));
        }
    }

    fn send_failed(&mut self, now: Instant) {
        self.objects.tpdos.iter_mut().for_each(|tpdo| tpdo.repeat());
        self.due = Some(now);
    }
}

impl CanOpenSlave {
    fn heartbeat(&mut self, state: u8, arrived: Instant, out: &mut Vec<Frame>) {
        let beat = self.objects.consumer.receive(state, arrived);
        if beat == Beat::Restarted {
            if self.objects.consumer.watch.forget() {
                self.objects.emcy.raise(Trouble::HeartbeatLost, out);
                self.suffer(Loss::Master);
            }
        } else {
            self.objects.emcy.clear(Trouble::HeartbeatLost, out);
        }
        if beat != Beat::Alive {
            self.withdraw_outputs();
        }
    }

    fn remote_frame(&mut self, id: Id, arrived: Instant, out: &mut Vec<Frame>) {
        if id != self.own(predefined::ERROR_CONTROL) {
            let asked = self.objects.tpdos.iter_mut().filter(|tpdo| tpdo.pdo.cob_id.carries(id));
            asked.for_each(|tpdo| tpdo.request());
        } else if self.objects.producer.milliseconds() == 0 {
            out.push(Frame::new(id, [self.objects.guarding.answer(self.state, arrived)]));
            self.objects.emcy.clear(Trouble::GuardingLost, out);
        }
    }

    /// Returns whether the request may have changed something.
    fn sdo_request(&mut self, message: Message, arrived: Instant, out: &mut Vec<Frame>) -> bool {
        let (operational, dictionary) = (self.is_operational(), &self.dictionary);
        let (objects, application) = (&mut self.objects, &self.application);
        let mut request = Request { dictionary, objects, application, operational, arrived, out };
        let response = self.sdo.serve(message, self.clock, dictionary, &mut request);
        out.extend(response.map(|data| Frame::new(self.own(predefined::SDO_RESPONSE), data)));
        !sdo::is_read(message) || self.sdo.deadline().is_some()
    }

    fn sync(&mut self, out: &mut Vec<Frame>) {
        let Objects { rpdos, tpdos, outputs, emcy, .. } = &mut self.objects;
        tpdos.iter_mut().for_each(|tpdo| tpdo.sync(&self.application.inputs, out));
        let mut receiver = Receiver { outputs, emcy, out };
        rpdos.iter_mut().for_each(|rpdo| rpdo.apply(&mut receiver));
    }

    /// Returns whether this is the first data that the slave holds, which starts timers.
    fn pdo(&mut self, frame: &Frame, arrived: Instant, out: &mut Vec<Frame>) -> bool {
        let Objects { rpdos, outputs, emcy, .. } = &mut self.objects;
        let held_since = outputs.held_since;
        let mut receiver = Receiver { outputs, emcy, out };
        for rpdo in rpdos.iter_mut().filter(|rpdo| rpdo.pdo.cob_id.carries(frame.id())) {
            rpdo.receive(frame.data(), arrived, &mut receiver);
        }
        held_since != receiver.outputs.held_since
    }

    fn expire(&mut self, now: Instant, out: &mut Vec<Frame>) {
        if let Some(loss) = supervision::expire(&mut self.objects, now, out) {
            self.suffer(loss);
        }
        let abort = self.sdo.expire(now);
        out.extend(abort.map(|data| Frame::new(self.own(predefined::SDO_RESPONSE), data)));
    }
}
