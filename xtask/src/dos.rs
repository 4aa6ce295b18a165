//! Builds the committed DOS tools, checks their source, and tells when they are stale.

use crate::{debian, target_dir};
use anyhow::{Result, ensure};
use sha2::{Digest, Sha256};
use std::path::{Path, PathBuf};
use xshell::{Shell, cmd};

const SOURCES: &str = "pburst-user/dos";
/// One digest over the programs and all that they were built from.
const STAMP: &str = "bin.sha256";
/// Each program that [`check`] runs, and its Debian package.
pub const CHECKERS: [(&str, &str); 3] =
    [("gcc", "gcc"), ("cppcheck", "cppcheck"), ("clang-format", "clang-format")];
/// bcc's `char` has no sign either.
const STRICT: [&str; 8] = [
    "-std=c89",
    "-pedantic",
    "-funsigned-char",
    "-Wall",
    "-Wextra",
    "-Wshadow",
    "-Werror",
    "-Ilib",
];
/// What the stack is left of a program's 64 KiB. Ten scripts that include each other need most.
const STACK: usize = 18 << 10;

/// Relative to [`SOURCES`], where the shell must be.
fn files(shell: &Shell, folder: &str, extensions: &[&str]) -> Result<Vec<PathBuf>> {
    let is_wanted =
        |path: &&PathBuf| extensions.iter().any(|it| path.extension() == Some(it.as_ref()));
    let all = shell.read_dir(folder)?;
    Ok(all
        .iter()
        .filter(is_wanted)
        .filter_map(|it| Some(Path::new(folder).join(it.file_name()?)))
        .collect())
}

pub fn build(shell: &Shell) -> Result<()> {
    // elks-libc has the rules of bcc's optimiser. Its library is not linked.
    debian::ensure_packages(shell, &["bcc", "bin86", "elks-libc"])?;
    let (_there, out) = (shell.push_dir(SOURCES), target_dir().join("dos"));
    shell.remove_path(&out)?;
    let [start, library, image] = ["start.o", "library.a", "image"].map(|name| out.join(name));
    let compile = |source: &PathBuf| -> Result<PathBuf> {
        let object = out.join(source).with_extension("o");
        shell.create_dir(object.with_file_name(""))?;
        // -0 is for the 8086. bcc's C is older than `const`.
        cmd!(shell, "bcc -ansi -0 -O -Dconst= -Ilib -c {source} -o {object}").quiet().run()?;
        Ok(object)
    };
    let objects = files(shell, "lib", &["c"])?.iter().map(compile).collect::<Result<Vec<_>>>()?;
    cmd!(shell, "ar86 rc {library} {objects...}").quiet().run()?;
    cmd!(shell, "as86 -0 -u -o {start} lib/start.s").quiet().run()?;
    shell.remove_path("bin")?;
    for source in files(shell, "tools", &["c"])? {
        // With no C library: the programs hold only this project's code.
        let object = compile(&source)?;
        let map =
            cmd!(shell, "ld86 -0 -d -M -T0x100 -o {image} {start} {object} {library}").read()?;
        let name = source.file_stem().unwrap_or_default().to_string_lossy().to_uppercase();
        ensure!(last_address(&map) + STACK <= 1 << 16, "{name} leaves too little for its stack");
        shell
            .write_file(format!("bin/{name}.EXE"), executable(&shell.read_binary_file(&image)?))?;
    }
    Ok(shell.write_file(STAMP, stamp(shell)?)?)
}

fn last_address(map: &str) -> usize {
    let addresses = map.split_whitespace().filter(|word| word.len() == 8);
    addresses
        .filter_map(|word| usize::from_str_radix(word, 16).ok())
        .max()
        .unwrap_or(usize::MAX / 2)
}

/// An EXE file that is loaded as a COM file is, but takes only its one segment, so that LOGIN can
/// run other programs.
fn executable(image: &[u8]) -> Vec<u8> {
    const HEADER: usize = 32;
    const PREFIX: usize = 0x100;
    let (len, at_prefix) = (HEADER + image.len(), 0xFFF0);
    let more = ((1 << 16) - PREFIX - image.len()).div_ceil(16);
    let (pages, relocations, checksum) = ([len % 512, len.div_ceil(512)], 0, 0);
    let header = [
        [0x5A4D, pages[0], pages[1], relocations],
        [HEADER / 16, more, more, at_prefix],
        [0xFFFE, checksum, PREFIX, at_prefix],
        [0x1C, 0, 0, 0],
    ];
    let header = header.as_flattened().iter().flat_map(|&word| (word as u16).to_le_bytes());
    header.chain(image.iter().copied()).collect()
}

fn stamp(shell: &Shell) -> Result<String> {
    let mut digest = Sha256::new();
    for folder in ["bin", "lib", "tools"] {
        for file in files(shell, folder, &["EXE", "c", "h", "s"])? {
            digest.update(file.to_string_lossy().as_bytes());
            digest.update(shell.read_binary_file(file)?);
        }
    }
    Ok(format!("{:x}\n", digest.finalize()))
}

/// bcc checks no types, so gcc does.
pub fn check(shell: &Shell) -> Result<()> {
    let _there = shell.push_dir(SOURCES);
    let of_all = |extensions: &[&str]| -> Result<Vec<_>> {
        let folders =
            ["lib", "tools", "tests", "tests/pc"].map(|folder| files(shell, folder, extensions));
        Ok(folders.into_iter().collect::<Result<Vec<_>>>()?.concat())
    };
    let (sources, headers) = (of_all(&["c"])?, of_all(&["h"])?);
    cmd!(shell, "gcc {STRICT...} -fsyntax-only").args(&sources).quiet().run()?;
    cmd!(shell, "cppcheck --quiet --error-exitcode=1 --enable=warning,portability -Ilib")
        .args(&sources)
        .quiet()
        .run()?;
    Ok(cmd!(shell, "clang-format --dry-run --Werror {sources...} {headers...}").quiet().run()?)
}

#[cfg(test)]
mod tests;
