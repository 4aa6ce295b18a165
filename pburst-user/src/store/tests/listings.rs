use super::*;

#[test]
fn a_search_neither_skips_nor_repeats_while_its_files_are_erased_or_renamed() {
    let names: Vec<_> = (0..50).map(|n| format!("F{n}.TXT")).collect();
    let host = Host::new(&names.iter().map(String::as_str).collect::<Vec<_>>());
    let (mut client, mut seen, mut from) = (host.client(), Vec::new(), 0);
    while let Some(entry) = client.next("*.*", from) {
        let name = String::from_utf8(entry.name(Short)).unwrap();
        match seen.len() % 3 {
            0 => client.erase(&name).unwrap(),
            1 => client.rename(&name, &format!("Z{name}")).unwrap(),
            _ => fs::remove_file(host.path(&name)).unwrap(),
        }
        from = entry.slot + 1;
        seen.push(name);
    }
    seen.sort_by_key(|name| (name.len(), name.clone()));
    assert_eq!(seen, names);
}

#[test]
fn a_listing_of_fifty_thousand_is_complete() {
    let host = Host::new(&[]);
    for n in 0..50_000 {
        fs::write(host.path(&format!("Long file name {n}.txt")), "").unwrap();
    }
    let listed: std::collections::HashSet<_> = host.client().list("*.*").into_iter().collect();
    assert_eq!(listed.len(), 50_000);
}

#[test]
fn a_file_that_the_host_adds_does_not_have_its_folder_read_again() {
    let names: Vec<_> = (0..2000).map(|n| format!("F{n}")).collect();
    let host = Host::new(&names.iter().map(String::as_str).collect::<Vec<_>>());
    let mut client = host.client();
    client.read("F0").unwrap();
    client.read("F1").unwrap();
    // Reading the folder allocates for each name.
    for name in ["NEW1", "NEW2", "NEW3"] {
        host.put(name);
        let allocations = allocation_counter::measure(|| drop(client.read(name).unwrap()));
        assert!(allocations.count_total < 300, "{allocations:?}");
    }
}

#[test]
fn changes_on_the_host_show() {
    let host = Host::new(&["OLD"]);
    let mut client = host.client();
    assert_eq!(client.list("*.*"), ["OLD"]);
    fs::rename(host.path("OLD"), host.path("new.txt")).unwrap();
    assert_eq!(client.list("*.*"), ["NEW.TXT"]);
}

/// The names that a search of the root meets, with `meanwhile` run after the first `steps`.
fn met(client: &mut Client, steps: usize, meanwhile: impl FnOnce(&mut Client)) -> Vec<String> {
    let (mut names, mut from, mut meanwhile) = (Vec::new(), 0, Some(meanwhile));
    while let Some(entry) = client.next("*.DAT", from) {
        names.push(String::from_utf8(entry.name(Short)).unwrap());
        from = entry.slot + 1;
        meanwhile.take_if(|_| names.len() == steps).into_iter().for_each(|work| work(client));
    }
    names
}

#[test]
fn a_large_folder_keeps_up_with_the_host_even_through_a_flood_of_changes() {
    let host = Host::new(&[]);
    let mut client = host.client();
    for (first, count) in [(0, 200), (200, 10), (210, 20_000)] {
        (first..first + count).for_each(|n| host.put(&format!("F{n}")));
        fs::rename(host.path(&format!("F{first}")), host.path(&format!("G{first}"))).unwrap();
        let listed = client.list("*.*");
        assert_eq!((listed.len(), listed.contains(&format!("G{first}"))), (first + count, true));
    }
}

#[test]
fn a_search_keeps_its_order_however_many_other_folders_are_read() {
    let host = Host::new(&[]);
    let mut client = host.client();
    let names: Vec<_> = (0..20).rev().map(|n| format!("F{n:02}.DAT")).collect();
    assert!(names.iter().all(|name| client.create(name, PLAIN).is_ok()));
    let backup = |_: &mut Client| {
        let mut other = host.client();
        let folder = other.at("D\\*").folder;
        for n in 0..5000 {
            fs::create_dir(host.path(&format!("D/{n}"))).unwrap();
            let target = other.session.target(&folder, &format!("{n}\\*"), Short).unwrap();
            assert_eq!(
                other.session.first_match(&target, Filter::ANY).err(),
                Some(Error::NotFound)
            );
        }
    };
    fs::create_dir(host.path("D")).unwrap();
    assert_eq!(met(&mut client, 10, backup), names);
}

#[test]
fn a_search_meets_a_file_that_the_host_renames_once_and_no_copy_made_meanwhile() {
    let host = Host::new(&["A.DAT", "B.DAT", "C.DAT"]);
    let meanwhile = |client: &mut Client| {
        client.create("COPY.DAT", PLAIN).unwrap();
        for (old, new) in [("A.DAT", "Z.DAT"), ("C.DAT", "0.DAT")] {
            fs::rename(host.path(old), host.path(new)).unwrap();
        }
    };
    assert_eq!(met(&mut host.client(), 1, meanwhile), ["A.DAT", "B.DAT", "0.DAT"]);
}

#[test]
fn a_search_under_way_outlasts_any_number_that_end_and_those_given_up_below_it() {
    let names: Vec<_> =
        (0..300).flat_map(|n| ["SRC", "DST"].map(|top| format!("{top}/D{n}/F"))).collect();
    let host = Host::new(&names.iter().map(String::as_str).collect::<Vec<_>>());
    let mut client = host.client_within(&Limits { searches: 10, ..Limits::default() });
    client.next("SRC\\*", 0).unwrap();
    client.next("SRC\\D0\\*", 0).unwrap();
    for n in 1..300 {
        assert_eq!(client.list(&format!("DST\\D{n}\\*")), ["F"]);
    }
    assert_eq!([1, 2].map(|number| client.searches.get(number).is_ok()), [true, true]);
    for n in 1..300 {
        client.next(&format!("SRC\\D{n}\\*"), 0).unwrap();
    }
    assert_eq!(
        [1, 2].map(|number| client.searches.get(number).err()),
        [None, Some(Error::SearchLost)]
    );
}

#[test]
fn required_attributes_narrow_a_search() {
    let host = Host::new(&["A", "D/B", "H"]);
    let mut client = host.client();
    client.mark("H", Attributes::HIDDEN);
    let target = client.at("*");
    for (required, name) in [(Attributes::FOLDER, "D"), (Attributes::HIDDEN, "H")] {
        let first = client.session.first_match(&target, Filter::ANY.requiring(required)).unwrap();
        assert_eq!(first.name(Short), name.as_bytes());
    }
}

#[test]
fn a_search_that_outlasts_an_equal_one_meets_a_newcomer_once() {
    let host = Host::new(&["A", "B", "C"]);
    let mut client = host.client();
    let names = client.list("*.*");
    client.erase(&names[1]).unwrap();
    client.create("NEW", PLAIN).unwrap();
    let newcomer = client.next("*.*", 3).unwrap();
    assert_eq!(newcomer.name(Short), b"NEW");
    client.create(&names[1], PLAIN).unwrap();
    let first = client.next("*.*", newcomer.slot + 1);
    let rest = std::iter::successors(first, |last| client.next("*.*", last.slot + 1));
    let rest: Vec<_> = rest.map(|entry| String::from_utf8(entry.name(Short)).unwrap()).collect();
    assert_eq!(rest, [&*names[2], &names[1]]);
}
