//! What replacing a file needs of the operating system. Elsewhere than on Unix it is little.

pub use own::Uninterrupted;
pub(super) use own::{adopt_attributes, first_mode, has_other_names, open_descriptor, set_mode};

#[cfg(unix)]
mod own {
    use std::fs::{File, Metadata, OpenOptions};
    use std::io::{self, Write};
    use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
    use std::path::Path;

    /// While one lives, Ctrl-C and its like wait. A host's signals are its own, so this does
    /// something only in a build with the command.
    pub struct Uninterrupted {
        #[cfg(feature = "cli")]
        before: Option<nix::sys::signal::SigSet>,
    }

    impl Uninterrupted {
        /// Starts the waiting, on this thread.
        pub fn begin() -> Uninterrupted {
            cfg_select! {
                feature = "cli" => {
                    use nix::sys::signal::Signal::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
                    use nix::sys::signal::{SigSet, SigmaskHow};
                    let fatal = SigSet::from_iter([SIGINT, SIGTERM, SIGHUP, SIGQUIT]);
                    Uninterrupted { before: fatal.thread_swap_mask(SigmaskHow::SIG_BLOCK).ok() }
                }
                _ => Uninterrupted {}
            }
        }
    }

    #[cfg(feature = "cli")]
    impl Drop for Uninterrupted {
        fn drop(&mut self) {
            if let Some(before) = &self.before {
                // It fails only for an invalid set.
                let _ = before.thread_set_mask();
            }
        }
    }

    pub fn has_other_names(file: &Metadata) -> bool {
        file.nlink() > 1
    }

    /// The mode of a file that is about to be made, before the umask. One that will replace `old`
    /// starts as private as can be. A new one is as private as its `model`.
    pub fn first_mode(old: Option<&Metadata>, model: Option<&Metadata>) -> u32 {
        match (old, model) {
            (Some(old), _) => old.mode() & 0o600,
            (None, Some(model)) => model.mode() & 0o777 | 0o600,
            (None, None) => 0o666,
        }
    }

    pub fn set_mode(options: &mut OpenOptions, mode: u32) {
        options.mode(mode);
    }

    /// Gives a new file the owner, group, access lists and mode of the one at `path`.
    pub fn adopt_attributes(new: &File, path: &Path, old: &Metadata) -> io::Result<()> {
        let own = new.metadata()?;
        if own.uid() != old.uid() || own.gid() != old.gid() {
            fchown(new, Some(old.uid()), Some(old.gid()))?;
        }
        copy_extended_attributes(path, new)?;
        // A change of owner clears the set-id bits, so the mode comes last.
        new.set_permissions(old.permissions())
    }

    #[cfg(all(target_os = "linux", feature = "file-attributes"))]
    fn copy_extended_attributes(from: &Path, to: &File) -> io::Result<()> {
        use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr, listxattr};
        /// Linux's bound on one value, and on the list of names.
        const LARGEST: usize = 64 << 10;
        // The folder may have given the new file an access list that the old one lacks.
        let _ = fremovexattr(to, "system.posix_acl_access");
        let mut names = vec![0_u8; LARGEST];
        let size = match listxattr(from, &mut names[..]) {
            Ok(0) | Err(rustix::io::Errno::NOTSUP) => return Ok(()),
            listed => listed?,
        };
        let mut value = vec![0_u8; LARGEST];
        for name in names[..size].split(|&byte| byte == 0) {
            // The system sets the others by rules of its own.
            if name.starts_with(b"user.") || name.starts_with(b"system.posix_acl") {
                let length = getxattr(from, name, &mut value[..])?;
                fsetxattr(to, name, &value[..length], XattrFlags::empty())?;
            }
        }
        Ok(())
    }

    #[cfg(not(all(target_os = "linux", feature = "file-attributes")))]
    fn copy_extended_attributes(_: &Path, _: &File) -> io::Result<()> {
        Ok(())
    }

    /// Writes through the descriptor itself where that can be had, so that its position moves on.
    pub fn open_descriptor(real: &Path, number: i32) -> io::Result<Box<dyn Write>> {
        let is_own = real.starts_with("/dev/fd")
            || real.starts_with(format!("/proc/{}", std::process::id()));
        match number {
            1 if is_own => return Ok(Box::new(io::stdout())),
            2 if is_own => return Ok(Box::new(io::stderr())),
            _ => {}
        }
        #[cfg(all(target_os = "linux", feature = "cli"))]
        if is_own {
            use rustix::process::{PidfdFlags, PidfdGetfdFlags, getpid, pidfd_getfd, pidfd_open};
            let twin = pidfd_open(getpid(), PidfdFlags::empty())
                .and_then(|process| pidfd_getfd(process, number, PidfdGetfdFlags::empty()));
            if let Ok(twin) = twin {
                return Ok(Box::new(File::from(twin)));
            }
        }
        Ok(Box::new(File::options().append(true).open(real)?))
    }
}

#[cfg(not(unix))]
mod own {
    use std::fs::{File, Metadata, OpenOptions};
    use std::io::{self, Write};
    use std::path::Path;

    /// Where signals can be made to wait, they do while one lives.
    pub struct Uninterrupted;

    impl Uninterrupted {
        /// Does nothing here.
        pub fn begin() -> Uninterrupted {
            Uninterrupted
        }
    }

    pub fn has_other_names(_: &Metadata) -> bool {
        false
    }

    pub fn first_mode(_: Option<&Metadata>, _: Option<&Metadata>) -> u32 {
        0
    }

    pub fn set_mode(_: &mut OpenOptions, _: u32) {}

    pub fn adopt_attributes(new: &File, _: &Path, old: &Metadata) -> io::Result<()> {
        new.set_permissions(old.permissions())
    }

    pub fn open_descriptor(real: &Path, _: i32) -> io::Result<Box<dyn Write>> {
        Ok(Box::new(File::options().append(true).open(real)?))
    }
}
