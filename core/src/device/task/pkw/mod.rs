//! The PKW parameter channel: four 16-bit words each way, in the cyclic data.

use crate::{
    adapter::{Parameters, Refusal},
    data::{ByteOrder, DataType, Value},
};

const NUMBER_MASK: u16 = 0x07ff;
const TASK_SHIFT: u16 = 12;

const IDLE: u16 = 0;
const READ: u16 = 1;
const WRITE_WORD: u16 = 2;
const WRITE_DOUBLE: u16 = 3;

const WORD_VALUE: u16 = 1;
const DOUBLE_VALUE: u16 = 2;
const REFUSED: u16 = 7;

/// PKE, IND, PWE1 and PWE2.
type Words = [u16; 4];

/// The reason for refusing a write that may or may not be a new one.
const ASK_AGAIN: u16 = 17;
/// The answer to a request while the data is not valid. It is not idle, or the PLC would take it for
/// proof that its idle step was seen. No parameter has the number 0.
const NOT_LISTENING: Words = [REFUSED << TASK_SHIFT, 0, 0, ASK_AGAIN];

/// Why the PLC's data was not valid for a while. The graver cause is the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Gap {
    /// The device could not look.
    Line,
    /// The PLC stopped or left, or the module was set up anew.
    Plc,
}

/// What the last cycle gave the module, which keeps showing it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Shown {
    /// A value or a refusal.
    Answer,
    /// The idle words, though the device did not know what the PLC was sending.
    BlindIdle,
    Other,
}

/// The device's end of the channel.
#[derive(Debug)]
pub(super) struct PkwServer {
    /// Kept while the data is not valid, so that a glitch never applies a write a second time.
    request: Words,
    /// The error is the reason of a refusal.
    verdict: Result<(), u16>,
    gap: Option<Gap>,
    unanswered: bool,
    shown: Shown,
    closed: bool,
}

impl PkwServer {
    pub(super) fn new() -> Self {
        let (request, gap) = ([0; 4], Some(Gap::Plc));
        Self {
            request,
            verdict: Ok(()),
            gap,
            unanswered: false,
            shown: Shown::Other,
            closed: false,
        }
    }

    /// The PLC's data is not valid.
    pub(super) fn interrupt(&mut self, gap: Gap) {
        self.gap = self.gap.max(Some(gap));
    }

    /// Whether a request waits for the next cycle to carry its answer.
    pub(super) fn has_news(&self) -> bool {
        self.unanswered
    }

    /// Whether what the module shows can mislead the PLC, and so has to go at once.
    pub(super) fn shows_stale_answer(&self) -> bool {
        match self.shown {
            // A PLC that has read zeros in the gap would take it for the answer to its next request.
            Shown::Answer => self.gap.is_some(),
            // A PLC that was holding this request would take it for proof of its next idle step.
            Shown::BlindIdle => self.gap.is_none() && !self.is_idle(),
            Shown::Other => false,
        }
    }

    fn is_idle(&self) -> bool {
        let [pke, ..] = self.request;
        pke >> TASK_SHIFT == IDLE
    }

    /// Takes no more requests. Returns whether the module may be left with an answer.
    pub(super) fn close(&mut self) -> bool {
        self.interrupt(Gap::Plc);
        self.closed = true;
        self.shown == Shown::Answer || self.request != [0; 4]
    }

    /// Takes the request bytes of valid data.
    pub(super) fn receive(&mut self, bytes: &[u8], order: ByteOrder, parameters: &Parameters) {
        if self.closed {
            return;
        }
        let mut request = [0; 4];
        for (word, pair) in request.iter_mut().zip(bytes.as_chunks().0) {
            *word = match order {
                ByteOrder::Big => u16::from_be_bytes(*pair),
                ByteOrder::Little => u16::from_le_bytes(*pair),
            };
        }
        let gap = self.gap.take();
        self.unanswered |= request != self.request || gap.is_some() && request != [0; 4];
        // The PLC may have gone idle during a gap, read zeros from a restarted module or a lost
        // connection, and asked anew. That matters only if the value has been changed since.
        let is_undone = || self.verdict.is_ok() && is_undone(request, parameters);
        self.verdict = match gap {
            _ if request != self.request => execute(request, parameters).map_err(reason),
            Some(Gap::Plc) if is_undone() => execute(request, parameters).map_err(reason),
            Some(Gap::Line) if is_undone() => Err(ASK_AGAIN),
            _ => self.verdict,
        };
        self.request = request;
    }

    /// Writes the answer, with the parameter's value as it is now.
    pub(super) fn answer(&mut self, bytes: &mut [u8], order: ByteOrder, parameters: &Parameters) {
        self.unanswered = false;
        let [pke, ind, ..] = self.request;
        self.shown = match (self.gap, self.is_idle()) {
            (None, false) => Shown::Answer,
            (Some(_), true) => Shown::BlindIdle,
            _ => Shown::Other,
        };
        let number = pke & NUMBER_MASK;
        let value = || value_words(number, parameters).map_err(reason);
        let answer = match self.verdict.and_then(|()| value()) {
            _ if self.gap.is_some() && !self.is_idle() => NOT_LISTENING,
            _ if self.gap.is_some() => [0; 4],
            _ if self.is_idle() => [number, ind, 0, 0],
            Ok([kind, high, low]) => [kind << TASK_SHIFT | number, ind, high, low],
            Err(reason) => [REFUSED << TASK_SHIFT | number, ind, 0, reason],
        };
        for (pair, word) in bytes.as_chunks_mut().0.iter_mut().zip(answer) {
            *pair = match order {
                ByteOrder::Big => word.to_be_bytes(),
                ByteOrder::Little => word.to_le_bytes(),
            };
        }
    }
}

/// Whether this is a write of another value than the parameter has.
fn is_undone([pke, _, high, low]: Words, parameters: &Parameters) -> bool {
    let holds = |[kind, now_high, now_low]: [u16; 3]| {
        now_low == low && (kind == WORD_VALUE || now_high == high)
    };
    matches!(pke >> TASK_SHIFT, WRITE_WORD | WRITE_DOUBLE)
        && !value_words(pke & NUMBER_MASK, parameters).is_ok_and(holds)
}

fn execute([pke, ind, high, low]: Words, parameters: &Parameters) -> Result<(), Refusal> {
    let (task, number) = (pke >> TASK_SHIFT, pke & NUMBER_MASK);
    if ind != 0 {
        return Err(Refusal::NoSuchParameter);
    }
    if task == IDLE || task == READ {
        return Ok(());
    }
    let data_type = parameters.writable(number)?.data_type();
    let signed = data_type.range().is_some_and(|range| *range.start() < 0);
    let value = match (task, data_type.size()) {
        (WRITE_DOUBLE, 4) => {
            let bits = u32::from(high) << 16 | u32::from(low);
            data_type.decode(&bits.to_be_bytes(), ByteOrder::Big).ok_or(Refusal::WrongType)?
        }
        (WRITE_WORD, 1 | 2) => match (high, low.cast_signed()) {
            (0 | 0xffff, negative @ ..0) if signed => negative.into(),
            (0, _) => low.into(),
            _ => return Err(Refusal::OutOfRange),
        },
        _ => return Err(Refusal::WrongType),
    };
    parameters.write(number, value)
}

/// The kind of answer, PWE1 and PWE2.
fn value_words(number: u16, parameters: &Parameters) -> Result<[u16; 3], Refusal> {
    let data_type: DataType = parameters.declaration(number)?.data_type();
    let bits = match parameters.read(number)? {
        Value::Bool(value) => value.into(),
        Value::Int(value) => value as u32,
        Value::Float(value) => (value as f32).to_bits(),
        _ => return Err(Refusal::WrongType),
    };
    Ok(match data_type.size() {
        4 => [DOUBLE_VALUE, (bits >> 16) as u16, bits as u16],
        _ => [WORD_VALUE, 0, bits as u16],
    })
}

fn reason(refusal: Refusal) -> u16 {
    match refusal {
        Refusal::NoSuchParameter => 0,
        Refusal::ReadOnly => 1,
        Refusal::OutOfRange => 2,
        Refusal::WrongType => 5,
    }
}

#[cfg(test)]
mod tests;
