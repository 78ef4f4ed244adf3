//! The request to stop: a signal, or standard output losing its reader.

use std::{io, sync::mpsc, thread, time::Instant};

use tokio::sync::watch;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    Signal,
    OutputClosed,
}

#[derive(Clone, Debug)]
pub(super) struct Stop(watch::Sender<Option<(Reason, Instant)>>);

impl Stop {
    /// Watches from threads of their own, so it works however busy or blocked the command is.
    pub(super) fn watch_process() -> Self {
        let stop = Self(watch::Sender::new(None));
        let (installed, wait) = mpsc::channel();
        let on_signal = stop.clone();
        thread::spawn(move || {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
            runtime.block_on(on_signal.watch_signals(installed))
        });
        #[cfg(unix)]
        {
            let on_close = stop.clone();
            thread::spawn(move || on_close.watch_stdout());
        }
        let _ = wait.recv();
        stop
    }

    pub(super) fn request(&self, reason: Reason) {
        self.0.send_modify(|stop| match stop {
            Some((Reason::Signal, _)) => {}
            Some((earlier, _)) => *earlier = reason,
            None => *stop = Some((reason, Instant::now())),
        });
    }

    pub(super) fn since(&self) -> Option<Instant> {
        self.0.borrow().map(|(_, at)| at)
    }

    pub(super) async fn wait(&self, counts: impl Fn(Reason) -> bool) {
        let mut changes = self.0.subscribe();
        let _ = changes.wait_for(|stop| stop.is_some_and(|(reason, _)| counts(reason))).await;
    }

    async fn watch_signals(&self, installed: mpsc::Sender<()>) -> io::Result<()> {
        /// No clean stop takes this long.
        const PATIENCE: std::time::Duration = std::time::Duration::from_secs(5);
        let signal = any_signal()?;
        drop(installed);
        signal.await;
        self.request(Reason::Signal);
        tokio::time::sleep(PATIENCE).await;
        std::process::exit(1)
    }

    /// Without this, a command with nothing new to print would outlive `| head`.
    #[cfg(unix)]
    fn watch_stdout(&self) {
        use rustix::event::{PollFd, PollFlags, poll};

        let stdout = io::stdout();
        let mut watched = [PollFd::new(&stdout, PollFlags::empty())];
        while poll(&mut watched, None) == Err(rustix::io::Errno::INTR) {}
        if watched.iter().any(|fd| fd.revents().intersects(PollFlags::ERR | PollFlags::HUP)) {
            self.request(Reason::OutputClosed);
        }
    }
}

#[cfg(unix)]
fn any_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};

    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn any_signal() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move {
        interrupt.recv().await;
    })
}
