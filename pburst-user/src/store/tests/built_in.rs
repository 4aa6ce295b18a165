use super::*;
use crate::dos::tools::TOOLS;
use crate::lab::rig::snapshot;

fn tools() -> Vec<&'static str> {
    TOOLS.map(|(name, _)| name).into()
}

fn sorted(mut names: Vec<String>) -> Vec<String> {
    names.sort();
    names
}

#[test]
fn a_folder_that_guests_can_read_and_that_has_no_login_folder_gets_none() {
    let host = Host::new(&["A", "SUB/LOGIN/B"]);
    let mut client = host.client();
    assert_eq!(
        (client.list("*.*"), client.list("SUB/LOGIN/*.*")),
        (vec!["A".into(), "SUB".into()], vec!["B".into()])
    );
    assert!(client.session.login_folder().unwrap().is_root());
}

#[test]
fn a_stranger_finds_the_tools_whole_in_a_closed_volume_and_nothing_is_written_there() {
    let mut host = Host::new(&["A"]);
    let (mut client, before) = (host.client(), snapshot(host.folder.path()));
    assert_eq!(client.list("*.*"), ["A"]);
    host.settings.volumes[0].write = Grant::default();
    host.store.reload(&host.settings).unwrap();

    assert_eq!(client.list("*.*"), ["LOGIN"]);
    assert_eq!(client.list("LOGIN/*.*"), tools());
    let folder = client.session.login_folder().unwrap();
    assert_eq!(client.session.path_of(&folder, Short).unwrap(), [b"LOGIN"]);
    for (name, bytes) in TOOLS {
        let (handle, file) = client.file(&format!("login/{name}"), Mode::READ);
        assert_eq!((file.read_to_vec(0, 1 << 16).unwrap(), file.commit()), (bytes.into(), Ok(())));
        client.session.close(handle, None).unwrap();
    }
    assert_eq!(snapshot(host.folder.path()), before);
}

#[test]
fn even_a_writer_cannot_change_a_tool() {
    let host = Host::new(&["LOGIN/OWN"]);
    let (mut client, before) = (host.client(), snapshot(host.folder.path()));
    let (map, plain) =
        (client.at("LOGIN/MAP.EXE"), Changes { attributes: Some(PLAIN), ..<_>::default() });
    assert!(client.info("LOGIN/MAP.EXE").attributes.contains(Attributes::READ_ONLY));
    assert_eq!(client.session.change(&map, Filter::ANY, plain), Err(Error::MayNotWrite));
    assert_eq!(client.open("LOGIN/MAP.EXE", Mode::WRITE), Err(Error::MayNotWrite));
    assert_eq!(client.create("LOGIN/MAP.EXE", PLAIN), Err(Error::MayNotWrite));
    assert_eq!(client.erase("LOGIN/MAP.EXE"), Err(Error::ReadOnly));
    assert_eq!(client.rename("LOGIN/MAP.EXE", "MAP.EXE"), Err(Error::MayNotWrite));
    assert_eq!(snapshot(host.folder.path()), before);
}

#[test]
fn a_real_program_takes_a_tools_place_for_as_long_as_it_is_there() {
    for others in [0, 200] {
        let host = Host::new(&["LOGIN/0"]);
        (0..others).for_each(|n| host.put(&format!("LOGIN/{n}")));
        let mut client = host.client();
        assert_eq!(sorted(client.list("LOGIN/*.EXE")), tools());
        for name in ["LOGIN/login.exe", "LOGIN/MAP.BAT", "LOGIN/SLIST.TXT"] {
            host.put(name);
        }
        assert_eq!(client.read("LOGIN/LOGIN.EXE").unwrap(), "LOGIN/login.exe");
        assert_eq!(client.read("LOGIN/MAP.EXE"), Err(Error::NotFound));
        assert_eq!(client.list("LOGIN/*.EXE").len(), 11);
        client.erase("LOGIN/LOGIN.EXE").unwrap();
        fs::remove_file(host.path("LOGIN/MAP.BAT")).unwrap();
        assert_eq!(sorted(client.list("LOGIN/*.EXE")), tools());
        assert!(client.read("LOGIN/LOGIN.EXE").unwrap().starts_with("MZ"));
    }
}

#[test]
fn a_real_program_or_folder_can_be_given_a_built_in_ones_name() {
    let mut host = Host::new(&["LOGIN/MAP.EXE"]);
    let volume = &mut host.settings.volumes[0];
    volume
        .rules
        .entry("".as_ref())
        .grants
        .push((volume.write.clone(), Rights::all() - Rights::READ));
    let mut client = host.client();
    client.rename("LOGIN/MAP.EXE", "LOGIN/MAP.OLD").unwrap();
    assert!(client.read("LOGIN/MAP.EXE").unwrap().starts_with("MZ"));
    client.rename("LOGIN/MAP.OLD", "LOGIN/MAP.EXE").unwrap();
    assert_eq!(client.read("LOGIN/MAP.EXE").unwrap(), "LOGIN/MAP.EXE");
    client.rename("LOGIN/MAP.EXE", "LOGIN/SLIST.BAT").unwrap();
    assert_eq!(client.read("LOGIN/SLIST.EXE"), Err(Error::NotFound));

    host.settings.volumes[0].write = Grant::default();
    host.store.reload(&host.settings).unwrap();
    client.rename("LOGIN", "OLD").unwrap();
    assert_eq!(client.list("LOGIN/*.*"), tools());
    let login = client.at("LOGIN");
    client.session.make_folder(&login).unwrap();
    assert!(host.path("LOGIN").is_dir());
    assert_eq!(client.session.make_folder(&login), Err(Error::Exists));
}

#[test]
fn public_has_the_tools_too_for_those_who_may_read_it() {
    let mut host = Host::new(&["public/MAP.BAT", "SUB/PUBLIC/A"]);
    let mut client = host.client();
    let others: Vec<_> = tools().into_iter().filter(|name| *name != "MAP.EXE").collect();
    assert_eq!(sorted(client.list("PUBLIC/*.EXE")), others);
    assert!(client.read("PUBLIC/CAPTURE.EXE").unwrap().starts_with("MZ"));
    assert_eq!(client.list("SUB/PUBLIC/*.*"), ["A"]);
    host.settings.volumes[0].write = Grant::default();
    host.store.reload(&host.settings).unwrap();
    assert!(client.read("LOGIN/CAPTURE.EXE").is_ok());
    assert_eq!(client.read("PUBLIC/CAPTURE.EXE"), Err(Error::MayNotRead));
}
