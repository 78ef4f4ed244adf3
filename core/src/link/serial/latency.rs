//! The latency timer of a USB serial adapter, as Linux shows it in sysfs.

use std::{
    fs,
    io::Write,
    path::{Path, PathBuf},
    time::Duration,
};

const SHORTEST: Duration = Duration::from_millis(1);

pub(super) fn read(ttys: &Path, port: &Path) -> Option<Duration> {
    let text = fs::read_to_string(attribute(ttys, port)?).ok()?;
    text.trim().parse().ok().map(Duration::from_millis)
}

/// Best effort: only root may write the attribute, unless a udev rule says otherwise.
pub(super) fn minimise(ttys: &Path, port: &Path) {
    if read(ttys, port).is_some_and(|timer| timer > SHORTEST)
        && let Some(path) = attribute(ttys, port)
    {
        let file = fs::OpenOptions::new().write(true).truncate(true).open(&path);
        if let Err(error) = file.and_then(|mut file| file.write_all(b"1")) {
            tracing::debug!("cannot shorten {}: {error}", path.display());
        }
    }
}

fn attribute(ttys: &Path, port: &Path) -> Option<PathBuf> {
    let device = fs::canonicalize(port).ok()?;
    Some(ttys.join(device.file_name()?).join("device/latency_timer"))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn the_timer_is_found_through_a_symlink_and_shortened() {
        let root = tempfile::tempdir().unwrap();
        let (ttys, port) = (root.path().join("tty"), root.path().join("by-id"));
        fs::write(root.path().join("ttyUSB3"), "").unwrap();
        std::os::unix::fs::symlink("ttyUSB3", &port).unwrap();
        assert_eq!(read(&ttys, &port), None);

        fs::create_dir_all(ttys.join("ttyUSB3/device")).unwrap();
        fs::write(ttys.join("ttyUSB3/device/latency_timer"), "16\n").unwrap();
        assert_eq!(read(&ttys, &port), Some(Duration::from_millis(16)));
        minimise(&ttys, &port);
        assert_eq!(read(&ttys, &port), Some(SHORTEST));
    }
}
