use crate::{PUMP, fieldbus};

#[test]
fn without_a_terminal_it_names_the_command_for_scripts() {
    let outcome = fieldbus(&["monitor", "sim:xgate", "-p", PUMP], "");
    assert_eq!((outcome.code, &*outcome.stdout), (2, ""));
    assert!(outcome.stderr.contains("needs a terminal"), "{outcome:?}");
}

#[cfg(target_os = "linux")]
#[test]
fn every_way_out_restores_the_terminal() {
    use std::{
        fs::File,
        io::{Read, Write},
    };

    use rustix::{
        fs::{Mode, OFlags},
        process::{Pid, Signal, kill_process},
        pty::{OpenptFlags, openpt, ptsname, unlockpt},
        termios::{LocalModes, Winsize, tcgetattr, tcsetwinsize},
    };

    enum Ending {
        Key(u8),
        Signal(Signal),
    }
    let signals = [Signal::INT, Signal::TERM, Signal::HUP, Signal::QUIT].map(Ending::Signal);
    for ending in [Ending::Key(b'q'), Ending::Key(3)].into_iter().chain(signals) {
        let master =
            openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        unlockpt(&master).unwrap();
        tcsetwinsize(&master, Winsize { ws_row: 24, ws_col: 80, ws_xpixel: 0, ws_ypixel: 0 })
            .unwrap();
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let slave = rustix::fs::open(ptsname(&master, []).unwrap(), flags, Mode::empty()).unwrap();
        let mut master = File::from(master);
        let before = tcgetattr(&master).unwrap().local_modes;
        let mut child = crate::command(&["monitor", "sim:xgate", "-p", PUMP])
            .env("TERM", "xterm")
            .stdin(slave.try_clone().unwrap())
            .stdout(slave)
            .spawn()
            .unwrap();

        let mut output = Vec::new();
        while !output.ends_with(b"\x1b[?25l") {
            let mut byte = [0];
            master.read_exact(&mut byte).unwrap();
            output.extend(byte);
        }
        assert!(!tcgetattr(&master).unwrap().local_modes.contains(LocalModes::ICANON));
        match ending {
            Ending::Key(key) => master.write_all(&[key]).unwrap(),
            Ending::Signal(signal) => kill_process(Pid::from_child(&child), signal).unwrap(),
        }
        // It ends with an error, once the other side is closed.
        let _ = master.read_to_end(&mut output);
        assert!(child.wait().unwrap().success());
        assert_eq!(tcgetattr(&master).unwrap().local_modes, before);
        assert!(output.ends_with(b"\x1b[?1049l\x1b[?25h\x1b[?2004l"));
    }
}
