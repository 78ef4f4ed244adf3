//! A pseudo-terminal, and the traffic between it and a module.

use std::{
    ffi::OsString,
    io,
    os::{
        fd::{AsFd, BorrowedFd, OwnedFd},
        unix::ffi::OsStringExt,
    },
    path::{Path, PathBuf},
    task::{Context, Poll, ready},
    time::Duration,
};

use fieldbus_core::{LineSettings, Parity, link::Transport};
use rustix::{
    fs::{Mode, OFlags},
    pty, termios,
};
use tokio::{
    io::unix::AsyncFd,
    time::{Instant, Interval, MissedTickBehavior},
};

use super::module_port::{CHUNK, FIRST_LINE, ModulePort};

/// Nothing announces that a client has changed its speed, or has died with the terminal locked.
const LOOK_EVERY: Duration = Duration::from_millis(50);
/// A terminal that stays full for this long has no reader.
const OVERRUN_AFTER: Duration = Duration::from_secs(1);

pub(super) struct Pty {
    master: OwnedFd,
    /// Held open, as the master would otherwise report a hang-up without end between clients.
    slave: OwnedFd,
    path: PathBuf,
}

impl Pty {
    pub(super) fn create() -> io::Result<Self> {
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let master = rustix::fs::open("/dev/ptmx", flags, Mode::empty())?;
        pty::grantpt(&master)?;
        pty::unlockpt(&master)?;
        let path = PathBuf::from(OsString::from_vec(pty::ptsname(&master, [])?.into_bytes()));
        let slave = rustix::fs::open(&path, flags, Mode::empty())?;
        let mut settings = termios::tcgetattr(&slave)?;
        settings.make_raw();
        settings.set_speed(FIRST_LINE.baud)?;
        termios::tcsetattr(&slave, termios::OptionalActions::Now, &settings)?;
        Ok(Self { master, slave, path })
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }
}

pub(super) struct Bridge<'a> {
    master: AsyncFd<BorrowedFd<'a>>,
    slave: BorrowedFd<'a>,
    module: ModulePort,
    parity: &'a (dyn Fn() -> Parity + Send + Sync),
    to_client: Vec<u8>,
    full_since: Option<Instant>,
    look: Interval,
}

impl<'a> Bridge<'a> {
    pub(super) fn new(
        pty: &'a Pty,
        transport: Box<dyn Transport>,
        parity: &'a (dyn Fn() -> Parity + Send + Sync),
    ) -> io::Result<Self> {
        let mut look = tokio::time::interval(LOOK_EVERY);
        look.set_missed_tick_behavior(MissedTickBehavior::Delay);
        // Its successor is `unsafe`. This is sound, as the borrow keeps the descriptor open.
        #[allow(deprecated)]
        let master = AsyncFd::new(pty.master.as_fd())?;
        let (slave, module) = (pty.slave.as_fd(), ModulePort::new(transport));
        Ok(Self { master, slave, module, parity, to_client: Vec::new(), full_since: None, look })
    }

    /// Whether anything moved.
    pub(super) fn step(&mut self, cx: &mut Context<'_>) -> io::Result<bool> {
        Ok(self.poll_client(cx)?.is_ready() | self.poll_module(cx)?.is_ready())
    }

    fn poll_client(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        ready!(self.module.poll_drain(cx))?;
        let mut buffer = [0; CHUNK];
        let count = match self.master.poll_read_ready(cx)? {
            Poll::Ready(mut readiness) => {
                let read = readiness.try_io(|master| Ok(rustix::io::read(master, &mut buffer)?));
                read.unwrap_or(Ok(0))?
            }
            Poll::Pending => {
                ready!(self.look.poll_tick(cx));
                self.follow_client()?;
                0
            }
        };
        if count > 0 {
            self.follow_client()?;
            self.module.queue(buffer.get(..count).unwrap_or_default());
        }
        Poll::Ready(Ok(()))
    }

    fn follow_client(&mut self) -> io::Result<()> {
        // TIOCEXCL would outlive the client that set it, and shut out all but root. Clients of
        // this library still exclude each other, by their `flock`.
        termios::ioctl_tiocnxcl(self.slave)?;
        match termios::tcgetattr(self.slave)?.output_speed() {
            0 => Ok(()),
            baud => self.module.set_line(LineSettings::new(baud, (self.parity)())),
        }
    }

    fn poll_module(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        if self.to_client.is_empty() {
            let mut buffer = [0; CHUNK];
            self.to_client.extend_from_slice(ready!(self.module.poll_read(cx, &mut buffer))?);
        }
        let Poll::Ready(mut readiness) = self.master.poll_write_ready(cx)? else {
            if self.full_since.get_or_insert_with(Instant::now).elapsed() < OVERRUN_AFTER {
                return Poll::Pending;
            }
            // As on a real line, what nobody reads is lost and does not reach a later client.
            self.to_client.clear();
            return Poll::Ready(Ok(()));
        };
        let write = readiness.try_io(|master| Ok(rustix::io::write(master, &self.to_client)?));
        if let Ok(written) = write {
            self.to_client.drain(..written?.min(self.to_client.len()));
            self.full_since = None;
        }
        Poll::Ready(Ok(()))
    }
}
