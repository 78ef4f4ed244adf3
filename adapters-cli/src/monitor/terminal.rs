//! Taking the terminal over, and giving it back whatever happens.

use std::{
    io::{self, Stdout},
    mem::ManuallyDrop,
    panic,
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::Duration,
};

use ratatui::{
    Frame, Terminal,
    backend::CrosstermBackend,
    crossterm::{
        cursor::Show,
        event::{self, DisableBracketedPaste, EnableBracketedPaste, Event},
        execute,
        terminal::{EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode},
    },
};
use tokio::sync::mpsc;

/// How long the reader of keys may outlive the screen.
const KEY_POLL: Duration = Duration::from_millis(50);

static TAKEN: AtomicBool = AtomicBool::new(false);

/// The whole terminal, in raw mode, until this is dropped or any thread panics.
#[derive(Debug)]
pub(super) struct Screen {
    /// Its own `drop` prints, and so panics, if the terminal has been closed.
    terminal: ManuallyDrop<Terminal<CrosstermBackend<Stdout>>>,
    input: mpsc::Receiver<io::Result<Event>>,
}

impl Screen {
    pub(super) fn open() -> io::Result<Self> {
        let terminal = ManuallyDrop::new(Terminal::new(CrosstermBackend::new(io::stdout()))?);
        let (sender, input) = mpsc::channel(64);
        let screen = Self { terminal, input };
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            restore();
            report(info);
        }));
        TAKEN.store(true, Ordering::SeqCst);
        enable_raw_mode()?;
        execute!(io::stdout(), EnterAlternateScreen)?;
        // An old Windows console has no such mode.
        let _ = execute!(io::stdout(), EnableBracketedPaste);
        thread::Builder::new().name("keys".into()).spawn(move || read_input(&sender))?;
        Ok(screen)
    }

    pub(super) fn draw(&mut self, render: impl FnOnce(&mut Frame<'_>)) -> io::Result<()> {
        // Holding the output keeps another thread's panic from restoring in mid-frame.
        let _output = io::stdout().lock();
        if !TAKEN.load(Ordering::SeqCst) {
            return Err(io::Error::other("another thread has panicked"));
        }
        self.terminal.draw(render).map(drop)
    }

    /// The next key, paste or change of size.
    pub(super) async fn input(&mut self) -> io::Result<Event> {
        self.input.recv().await.unwrap_or_else(|| Err(io::ErrorKind::UnexpectedEof.into()))
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        restore();
    }
}

/// Each step is tried, though the terminal may be gone.
fn restore() {
    if TAKEN.swap(false, Ordering::SeqCst) {
        let _ = execute!(io::stdout().lock(), LeaveAlternateScreen, Show);
        let _ = execute!(io::stdout(), DisableBracketedPaste);
        let _ = disable_raw_mode();
    }
}

fn read_input(sender: &mpsc::Sender<io::Result<Event>>) {
    while !sender.is_closed() {
        let event = match event::poll(KEY_POLL) {
            Ok(false) => continue,
            Ok(true) => event::read(),
            Err(error) => Err(error),
        };
        let _ = sender.blocking_send(event);
    }
}
