use std::{
    fs, future::poll_fn, os::unix::fs::symlink, path::Path, pin::pin, sync::Arc, time::Duration,
};

use fieldbus_core::{Error, LineSettings, Parity, Port};
use fieldbus_sim::{Simulator, serve::PtyServer};
use rustix::fs::{AtFlags, CWD, Mode, OFlags, Timespec, Timestamps};

use crate::{EVEN, PLAIN, assert_inverts, eventually, exchange, heard, inverter, much_later};

fn server(simulator: &Simulator) -> PtyServer {
    PtyServer::new(Arc::new(simulator.clone())).unwrap()
}

fn port(server: &PtyServer) -> Port {
    server.path().to_str().unwrap().parse().unwrap()
}

#[tokio::test]
async fn clients_are_served_in_turn_at_the_modules_speed() {
    let simulator = inverter(EVEN);
    let server = server(&simulator).with_parity(|| Parity::Even);
    let port = port(&server);
    tokio::spawn(server.run());

    let mut link = port.open(LineSettings::new(9600, Parity::Even)).await.unwrap();
    let before = simulator.counters();
    link.send(&[1]).await.unwrap();
    eventually(async || simulator.counters() != before).await;
    link.set_line(EVEN).await.unwrap();
    assert_eq!(exchange(&mut link, &[2]).await, [!2]);
    assert_eq!(heard(&simulator), [2]);
    assert!(port.open(EVEN).await.unwrap_err().to_string().contains("in use"));
    drop(link);
    for _ in 0..10 {
        assert_inverts(&mut port.open(EVEN).await.unwrap()).await;
    }
}

#[tokio::test]
async fn a_client_that_dies_leaves_no_lock_behind() {
    let server = server(&inverter(PLAIN));
    let path = server.path().to_owned();
    tokio::spawn(server.run());
    let open = || rustix::fs::open(&path, OFlags::RDWR | OFlags::NOCTTY, Mode::empty());
    // The lock does not hold against an administrator. Capabilities belong to the thread.
    let mut rights = rustix::thread::capabilities(None).unwrap();
    rights.effective.remove(rustix::thread::CapabilitySet::SYS_ADMIN);
    rustix::thread::set_capabilities(None, rights).unwrap();

    rustix::termios::ioctl_tiocexcl(open().unwrap()).unwrap();
    assert_eq!(open().unwrap_err(), rustix::io::Errno::BUSY);
    eventually(async || open().is_ok()).await;
}

#[tokio::test(start_paused = true)]
async fn an_idle_server_hardly_runs() {
    let mut running = pin!(server(&inverter(PLAIN)).run());
    let mut polls = 0;
    let counted = poll_fn(|cx| {
        polls += 1;
        assert!(polls < 50, "it is busy");
        running.as_mut().poll(cx)
    });
    assert!(tokio::time::timeout(Duration::from_secs(1), counted).await.is_err());
}

#[tokio::test]
async fn what_nobody_read_does_not_reach_the_next_client() {
    let simulator = inverter(LineSettings::new(115_200, Parity::None));
    let server = server(&simulator);
    let port = port(&server);
    tokio::spawn(server.run());
    tokio::time::pause();
    for _ in 0..200 {
        tokio::time::sleep(Duration::from_millis(50)).await;
        simulator.send_to_host(&[0x55; 1000]);
    }
    tokio::time::sleep(Duration::from_secs(2)).await;
    tokio::time::resume();
    assert_inverts(&mut port.open(simulator.line()).await.unwrap()).await;
}

#[tokio::test]
async fn an_unplugged_module_takes_terminal_and_link_with_it() {
    let (simulator, folder) = (inverter(PLAIN), tempfile::tempdir().unwrap());
    let path = folder.path().join("module");
    let server = server(&simulator).with_link(&path).unwrap();
    let port = port(&server);
    let running = tokio::spawn(server.run());
    let mut link = port.open(PLAIN).await.unwrap();
    assert_inverts(&mut link).await;

    simulator.unplug();
    assert!(matches!(link.wait(&mut [0], much_later(), false).await, Err(Error::Io(_))));
    assert!(!path.is_symlink());
    simulator.plug();
    eventually(async || path.exists()).await;
    assert_inverts(&mut port.open(PLAIN).await.unwrap()).await;

    running.abort();
    assert!(running.await.unwrap_err().is_cancelled());
    assert!(!path.is_symlink());
}

#[test]
fn the_link_replaces_only_a_stale_one_of_its_kind() {
    let (simulator, folder) = (inverter(PLAIN), tempfile::tempdir().unwrap());
    let path = |name| folder.path().join(name);
    let live = server(&simulator).with_link(path("live")).unwrap();
    let live_terminal = fs::read_link(live.path()).unwrap();
    fs::write(path("file"), "text").unwrap();
    symlink(path("gone"), path("foreign")).unwrap();
    for name in ["live", "file", "foreign", "no/folder"] {
        assert!(matches!(server(&simulator).with_link(path(name)), Err(Error::Open(_))), "{name}");
    }
    assert_eq!(fs::read(path("file")).unwrap(), b"text");
    assert_eq!(fs::read_link(path("foreign")).unwrap(), path("gone"));
    assert_eq!(fs::read_link(path("live")).unwrap(), live_terminal);

    symlink(live_terminal.with_file_name("99999999"), path("dangling")).unwrap();
    symlink(&live_terminal, path("reused")).unwrap();
    backdate(&path("reused"));
    for name in ["dangling", "reused"] {
        let server = server(&simulator).with_link(path(name)).unwrap();
        assert!(server.path().exists() && fs::read_link(server.path()).unwrap() != live_terminal);
    }

    fs::rename(path("file"), path("live")).unwrap();
    drop(live);
    assert_eq!(fs::read(path("live")).unwrap(), b"text");
}

fn backdate(link: &Path) {
    let past = Timespec { tv_sec: 1, tv_nsec: 0 };
    let times = Timestamps { last_access: past, last_modification: past };
    rustix::fs::utimensat(CWD, link, &times, AtFlags::SYMLINK_NOFOLLOW).unwrap();
}
