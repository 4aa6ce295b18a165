//! Home folders under the names that DOS makes of their users'.

use super::*;
use crate::store::accounts::User;
use crate::store::names::NameSpace;

fn with_homes(names: &[&str], others: &[&str]) -> Host {
    let files: Vec<_> = names.iter().map(|name| format!("USERS/{name}/A")).collect();
    let mut host =
        Host::new(&files.iter().map(|it| &**it).chain(others.iter().copied()).collect::<Vec<_>>());
    host.settings.volumes[0].homes = names.iter().map(|it| format!("USERS/{it}").into()).collect();
    host.store.reload(&host.settings).unwrap();
    host
}

#[test]
fn a_home_answers_to_eight_letters_and_still_to_its_alias_and_its_whole_name() {
    let host = with_homes(&["BOOKKEEPER", "J.SMITHSON"], &["OTHER/BOOKKEEPER/A"]);
    let mut client = host.client();
    let alias = client.list("USERS/BOOKKEEP").remove(0);
    for name in ["BOOKKEEP", "bookkeep", "BOOKKEEPER", &alias] {
        assert_eq!(client.read(&format!("USERS/{name}/A")).unwrap(), "USERS/BOOKKEEPER/A");
    }
    assert_eq!(client.read("USERS/J.SMI/A").unwrap(), "USERS/J.SMITHSON/A");
    assert_eq!(client.read("OTHER/BOOKKEEP/A"), Err(Error::NoFolder));
    let root = client.at("").folder;
    let long = client.session.target(&root, "USERS/Bookkeep/A", NameSpace::Long).unwrap();
    assert!(client.session.describe(&long).is_ok());
}

#[test]
fn nothing_new_can_take_the_name_but_what_has_it_already_keeps_it() {
    let host = with_homes(&["BOOKKEEPER", "SALESMANAGER"], &["USERS/SALESMAN/A", "USERS/X/A"]);
    let mut client = host.client();
    assert_eq!(client.read("USERS/SALESMAN/A").unwrap(), "USERS/SALESMAN/A");
    let cut = client.at("USERS/BOOKKEEP");
    assert_eq!(client.session.make_folder(&cut), Err(Error::Exists));
    assert_eq!(client.rename("USERS/X", "USERS/BOOKKEEP"), Err(Error::Exists));
    assert_eq!(client.create("USERS/BOOKKEEP", PLAIN), Err(Error::IsFolder));
}

#[test]
fn of_two_homes_with_the_same_eight_letters_each_user_gets_only_the_own() {
    let host = with_homes(&["TERMINAL1", "TERMINAL2"], &[]);
    assert_eq!(host.client().read("USERS/TERMINAL/A"), Err(Error::NoFolder));
    for name in ["TERMINAL1", "TERMINAL2"] {
        let mut client = host.client();
        client.session.log_in(User::new(name, 7, b"").into());
        assert_eq!(client.read("USERS/TERMINAL/A").unwrap(), format!("USERS/{name}/A"));
    }
}
