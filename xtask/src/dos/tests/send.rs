//! SEND. On the made-up server we are station 1, BOB is 2 and 300, and 3 has not logged in.

use super::tool;

#[test]
fn a_message_goes_to_each_station_that_is_named() {
    let send = tool("send");
    for (spellings, stations) in [
        ("BOB;TO bob;TO USER MAIN/BOB;2;STATION 2", "2"),
        ("STAFF;TO GROUP STAFF;ALICE, BOB;STATION 1,2", "12"),
        ("EVERYBODY;TO MAIN/EVERYBODY", "23"),
        ("GUEST;NOBODY;GROUP BOB;OTHER/BOB", ""),
    ] {
        for spelling in spellings.split(';') {
            let said = send(&[&format!("\"Lunch\" {spelling}")]);
            let reached: String = said.split("[to ").skip(1).map(|it| &it[..1]).collect();
            assert_eq!(reached, stations, "{spelling}: {said}");
        }
    }
    assert_eq!(
        send(&["\"Go home\" BOB"]),
        "[to 2 From ALICE[1]: Go home]Message sent to MAIN/BOB (station 2).\n\
         Message NOT sent to MAIN/BOB (station 300): it has yet to read the last one.\n[exit 1]"
    );
    assert!(send(&["\"Hi\" TO CONSOLE"]).starts_with("[console From ALICE[1]: Hi]Message sent"));
    let long = send(&[&format!("\"{}\" BOB", "x".repeat(41))]);
    assert_eq!(long, "The message is not sent: it may have 40 characters.\n[exit 1]");
    for wrong in ["", "Lunch BOB", "\"Lunch\"", "\"Lunch BOB"] {
        assert!(send(&[wrong]).ends_with("[exit 2]"), "{wrong}");
    }
}
