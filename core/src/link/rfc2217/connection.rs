//! What the client and the server do alike.

use std::{
    io,
    ops::Range,
    pin::Pin,
    task::{Context, Poll, ready},
};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::{
    codec::{Command, Decoder, Item, Role, escape},
    options::Options,
};

const CHUNK: usize = 2048;
const CONGESTED: usize = 16 * 1024;

/// What the peer sent, besides negotiation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// A byte of the serial line.
    Data(u8),
    /// A COM port command.
    Command(Command),
}

/// One end of a connection. It negotiates by itself.
///
/// Its memory is bounded if the owner neither queues nor receives while it is congested.
#[derive(Debug)]
pub struct Connection<S> {
    stream: S,
    role: Role,
    decoder: Decoder,
    options: Options,
    incoming: Box<[u8]>,
    undecoded: Range<usize>,
    outgoing: Vec<u8>,
}

impl<S: AsyncRead + AsyncWrite + Unpin> Connection<S> {
    /// The `role` end, with its opening requests queued.
    pub fn new(stream: S, role: Role) -> Self {
        let mut outgoing = Vec::new();
        Self {
            stream,
            role,
            decoder: Decoder::new(if role == Role::Client { Role::Server } else { Role::Client }),
            options: Options::request(role, &mut outgoing),
            incoming: vec![0; CHUNK].into(),
            undecoded: 0..0,
            outgoing,
        }
    }

    /// Whether the peer speaks RFC 2217 in binary mode; `None` while it has yet to say.
    pub fn agreed(&self) -> Option<bool> {
        self.options.agreed()
    }

    /// Whether much is queued that the peer has not taken.
    pub fn is_congested(&self) -> bool {
        self.outgoing.len() >= CONGESTED
    }

    /// Queues a command.
    pub fn queue(&mut self, command: Command) {
        Item::Command(command).encode(self.role, &mut self.outgoing);
    }

    /// Queues bytes of the serial line.
    pub fn queue_data(&mut self, bytes: &[u8]) {
        escape(bytes, &mut self.outgoing);
    }

    /// Ready once all that is queued has been written.
    pub fn poll_send(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        while !self.outgoing.is_empty() {
            match ready!(Pin::new(&mut self.stream).poll_write(cx, &self.outgoing))? {
                0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                written => drop(self.outgoing.drain(..written.min(self.outgoing.len()))),
            }
        }
        Poll::Ready(Ok(()))
    }

    /// Ready once there is input for [`Self::next_event`]. The end of the stream is an error.
    pub fn poll_receive(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        if self.undecoded.is_empty() {
            let mut buffer = ReadBuf::new(&mut self.incoming);
            ready!(Pin::new(&mut self.stream).poll_read(cx, &mut buffer))?;
            self.undecoded = 0..buffer.filled().len();
        }
        if self.undecoded.is_empty() {
            let closed = io::Error::new(io::ErrorKind::UnexpectedEof, "its connection has closed");
            return Poll::Ready(Err(closed));
        }
        Poll::Ready(Ok(()))
    }

    /// The next event in the input received so far.
    pub fn next_event(&mut self) -> Option<Event> {
        loop {
            let byte = *self.incoming.get(self.undecoded.next()?)?;
            match self.decoder.push(byte) {
                Some(Item::Data(byte)) => return Some(Event::Data(byte)),
                Some(Item::Command(command)) => return Some(Event::Command(command)),
                Some(Item::Negotiate(verb, option)) => {
                    if let Some(answer) = self.options.answer(verb, option) {
                        Item::Negotiate(answer, option).encode(self.role, &mut self.outgoing);
                    }
                }
                None => {}
            }
        }
    }
}
