//! Matching the adapter's acknowledgements with what was sent, to find the frames that failed.

use super::line::Firmware;

/// How far it is with proving that the adapter has all that was sent up to some moment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Confirmation {
    #[default]
    None,
    Wanted,
    /// A `V` has followed the frames.
    Asked,
    Given,
}

/// Replies come in the order of the lines that drew them.
#[derive(Debug, Default)]
pub(super) struct Receipts {
    /// Frames without a reply, sent before the last `V`, and after it.
    before: u32,
    after: u32,
    /// Commands without a reply. They are sent right before a `V`, and may well be refused.
    commands: u32,
    /// Of other firmware, what looks like an acknowledgement may be the end of a damaged line.
    may_acknowledge: bool,
    /// The firmware has acknowledged a frame, so one without a reply was lost.
    expected: bool,
    failed: bool,
    pub(super) confirmation: Confirmation,
}

impl Receipts {
    pub(super) fn new(firmware: Option<Firmware>) -> Self {
        Self {
            may_acknowledge: firmware.is_some_and(|it| it != Firmware::Other),
            ..Self::default()
        }
    }

    pub(super) fn frame_sent(&mut self) {
        self.after = self.after.saturating_add(1);
    }

    /// Whether a frame since the last `V` has no reply yet.
    pub(super) fn awaits_frames(&self) -> bool {
        self.after > 0
    }

    /// This many commands and then a `V` have been sent.
    pub(super) fn asked(&mut self, commands: u32) {
        self.before = self.before.saturating_add(std::mem::take(&mut self.after));
        self.commands = self.commands.saturating_add(commands);
        if self.confirmation == Confirmation::Wanted {
            self.confirmation = Confirmation::Asked;
        }
    }

    /// Returns whether the reply is the refusal of a frame.
    pub(super) fn replied(&mut self, accepted: bool) -> bool {
        let frames = match (self.before, self.commands) {
            (0, 0) => &mut self.after,
            (0, _) => {
                self.command_answered();
                return false;
            }
            _ => &mut self.before,
        };
        let Some(left) = frames.checked_sub(1) else { return false };
        *frames = left;
        self.expected |= accepted && self.may_acknowledge;
        self.failed |= !accepted;
        !accepted
    }

    /// A reply that only a command can have drawn.
    pub(super) fn command_answered(&mut self) {
        self.commands = self.commands.saturating_sub(1);
    }

    /// The last `V` has been answered, so no reply to an earlier line is still to come.
    pub(super) fn fence_passed(&mut self) {
        self.failed |= self.expected && self.before > 0;
        self.forget();
        if self.confirmation == Confirmation::Asked && !self.failed {
            self.confirmation = Confirmation::Given;
        }
    }

    /// A line that loses a `V` may lose frames too, and some firmware would not show that.
    pub(super) fn fence_lost(&mut self) {
        self.failed |= !self.expected && self.before > 0;
    }

    /// Stops waiting for the replies to all that was sent before the last `V`.
    pub(super) fn forget(&mut self) {
        (self.before, self.commands) = (0, 0);
    }

    /// Whether a frame has failed since this was last asked.
    pub(super) fn take_failure(&mut self) -> bool {
        if self.failed {
            self.confirmation = Confirmation::None;
        }
        std::mem::take(&mut self.failed)
    }
}
