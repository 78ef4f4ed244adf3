//! The module's side of a server.

use std::{
    future::poll_fn,
    io,
    pin::Pin,
    task::{Context, Poll, ready},
};

use fieldbus_core::{LineSettings, Parity, link::Transport};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

/// The most bytes moved in one step.
pub(super) const CHUNK: usize = 2048;
/// The line until a client sets its own.
pub(super) const FIRST_LINE: LineSettings = LineSettings::new(115_200, Parity::None);

pub(super) struct ModulePort {
    pub(super) transport: Box<dyn Transport>,
    line: LineSettings,
    unsent: Vec<u8>,
}

impl ModulePort {
    pub(super) fn new(transport: Box<dyn Transport>) -> Self {
        Self { transport, line: FIRST_LINE, unsent: Vec::new() }
    }

    pub(super) fn line(&self) -> LineSettings {
        self.line
    }

    /// Call this only when drained, so that no byte travels with the wrong settings.
    pub(super) fn set_line(&mut self, line: LineSettings) -> io::Result<()> {
        if line != self.line {
            self.transport.set_line(line)?;
            self.line = line;
        }
        Ok(())
    }

    pub(super) fn queue(&mut self, bytes: &[u8]) {
        self.unsent.extend_from_slice(bytes);
    }

    /// Ready once every change, and after it every queued byte, has been handed on.
    pub(super) fn poll_drain(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        loop {
            ready!(Pin::new(&mut self.transport).poll_flush(cx))?;
            if self.unsent.is_empty() {
                return Poll::Ready(Ok(()));
            }
            match ready!(Pin::new(&mut self.transport).poll_write(cx, &self.unsent))? {
                0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                written => drop(self.unsent.drain(..written.min(self.unsent.len()))),
            }
        }
    }

    pub(super) fn poll_read<'a>(
        &mut self,
        cx: &mut Context<'_>,
        buffer: &'a mut [u8],
    ) -> Poll<io::Result<&'a [u8]>> {
        let mut filling = ReadBuf::new(buffer);
        ready!(Pin::new(&mut self.transport).poll_read(cx, &mut filling))?;
        let count = filling.filled().len();
        let bytes = buffer.get(..count).filter(|bytes| !bytes.is_empty());
        Poll::Ready(bytes.ok_or_else(|| io::ErrorKind::UnexpectedEof.into()))
    }
}

/// Repeats `step`, which says whether it moved anything, until it fails.
pub(super) async fn relay(mut step: impl FnMut(&mut Context<'_>) -> io::Result<bool>) -> io::Error {
    const STEPS_BEFORE_YIELDING: usize = 16;
    poll_fn(|cx| {
        for _ in 0..STEPS_BEFORE_YIELDING {
            match step(cx) {
                Ok(true) => {}
                Ok(false) => return Poll::Pending,
                Err(error) => return Poll::Ready(error),
            }
        }
        cx.waker().wake_by_ref();
        Poll::Pending
    })
    .await
}
