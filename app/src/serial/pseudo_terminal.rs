//! A pseudo-terminal: to other programs, a serial port.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::path::{Path, PathBuf};

use nix::fcntl::{FcntlArg, FdFlag, OFlag, fcntl};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::termios::{SetArg, cfmakeraw, tcgetattr, tcsetattr};

/// Neither reading nor writing ever waits.
pub(super) struct PseudoTerminal {
    master: File,
    /// The other programs' end. It is held open so that they can come and go.
    slave: OwnedFd,
    path: PathBuf,
    link: Option<PathBuf>,
}

impl PseudoTerminal {
    pub(super) fn open() -> io::Result<Self> {
        let ends = nix::pty::openpty(None, None)?;
        // Or else it would echo the board's own output back to it.
        let mut settings = tcgetattr(&ends.slave)?;
        cfmakeraw(&mut settings);
        tcsetattr(&ends.slave, SetArg::TCSANOW, &settings)?;
        fcntl(&ends.master, FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
        for end in [&ends.master, &ends.slave] {
            fcntl(end, FcntlArg::F_SETFD(FdFlag::FD_CLOEXEC))?;
        }
        let path = nix::unistd::ttyname(&ends.slave)?;
        Ok(Self { master: ends.master.into(), slave: ends.slave, path, link: None })
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// Makes a symbolic link to it, for as long as it lasts.
    pub(super) fn link_from(&mut self, link: &Path) -> io::Result<()> {
        // A run that was killed leaves its link, to a terminal that has gone or is now this one.
        let is_left_over = |target: PathBuf| {
            target == self.path || (target.parent() == self.path.parent() && !target.exists())
        };
        if link.read_link().is_ok_and(is_left_over) {
            std::fs::remove_file(link)?;
        }
        std::os::unix::fs::symlink(&self.path, link)?;
        self.link = Some(link.to_owned());
        Ok(())
    }

    /// Takes some of what other programs have written.
    pub(super) fn read(&mut self, buffer: &mut [u8]) -> usize {
        self.master.read(buffer).unwrap_or(0)
    }

    /// What does not fit, as nobody is reading, is lost. So it is on a real port.
    pub(super) fn write(&mut self, bytes: &[u8]) {
        _ = self.master.write_all(bytes);
    }

    /// Whether some of what was written has not been read yet.
    pub(super) fn has_unread_output(&self) -> bool {
        poll(&mut [PollFd::new(self.slave.as_fd(), PollFlags::POLLIN)], PollTimeout::ZERO) == Ok(1)
    }
}

impl Drop for PseudoTerminal {
    fn drop(&mut self) {
        if let Some(link) = &self.link
            && link.read_link().is_ok_and(|target| target == self.path)
        {
            _ = std::fs::remove_file(link);
        }
    }
}
