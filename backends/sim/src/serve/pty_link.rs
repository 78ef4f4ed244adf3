//! The symbolic link that gives a pseudo-terminal a fixed name.

use std::{
    fs, io,
    os::unix::fs::{MetadataExt, symlink},
    path::{Path, PathBuf},
};

use fieldbus_core::{Error, Result, text::printable};

pub(super) struct PtyLink {
    path: PathBuf,
    terminal: PathBuf,
}

impl PtyLink {
    pub(super) fn create(path: PathBuf, terminal: &Path) -> Result<Self> {
        let stale = is_stale(&path, terminal);
        let cleared = if stale { fs::remove_file(&path) } else { Ok(()) };
        if let Err(error) = cleared.and_then(|()| symlink(terminal, &path)) {
            let cause = match error.kind() {
                io::ErrorKind::AlreadyExists => {
                    "it exists, or another simulator is using it".into()
                }
                _ => error.to_string(),
            };
            return Err(Error::Open(format!(
                "cannot create {}: {cause}; give a new path in a folder that you can write to",
                printable(&path.to_string_lossy())
            )));
        }
        Ok(Self { path, terminal: terminal.to_owned() })
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for PtyLink {
    fn drop(&mut self) {
        if fs::read_link(&self.path).is_ok_and(|target| target == self.terminal) {
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// Whether `path` is a link that a killed server left behind.
fn is_stale(path: &Path, terminal: &Path) -> bool {
    let (Ok(target), Ok(link)) = (fs::read_link(path), fs::symlink_metadata(path)) else {
        return false;
    };
    let stem = |path: &Path| path.to_string_lossy().trim_end_matches(char::is_numeric).to_owned();
    if stem(&target) != stem(terminal) {
        return false;
    }
    // Terminal numbers are used again, so a target younger than its link is not the one meant.
    match fs::metadata(&target) {
        Ok(now) => {
            target == terminal
                || (now.ctime(), now.ctime_nsec()) > (link.mtime(), link.mtime_nsec())
        }
        Err(error) => error.kind() == io::ErrorKind::NotFound,
    }
}
