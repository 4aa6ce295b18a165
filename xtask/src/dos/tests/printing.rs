//! CAPTURE, ENDCAP and NPRINT.

use super::tool;

#[test]
fn a_time_out_is_in_ticks_with_the_low_byte_first() {
    let capture = tool("capture");
    assert!(capture(&["Q=LASER TI=10"]).contains("ticks 182]"));
    assert!(capture(&["Q=LASER TI=1000"]).contains("ticks 18200]"));
    assert!(
        capture(&["SH"]).contains("LPT2: goes to queue LASER on MAIN, copies 1, time-out 5 s.")
    );
}

#[test]
fn a_capture_that_needs_a_login_says_so() {
    let said = tool("capture")(&["Q=LASER", "ANONYMOUS="]);
    assert!(said.ends_with("Log in first, as GUEST if you have no name.\n[exit 1]"), "{said}");
}

#[test]
fn capture_takes_each_of_novells_spellings() {
    let capture = tool("capture");
    for (spellings, effect) in [
        ("Q=PLOTTER,/Queue=plotter,/QU = PLOTTER,P=PLOTTER,-Q=PLOTTER", "[queue 1]"),
        ("S=MAIN,/Server=MAIN,P=0,/Printer=0", "on server MAIN"),
        ("L=3,L3,/Local=3,LPT3,LPT3:,L=LPT3", "[LPT3 "),
        ("C=3,/Copies=3,COP=3", "copies 3 "),
        ("TI=2,/TImeout=2,/Time Out=2,TI2", "ticks 36"),
        ("F=7,/Form=7", "form 7 "),
        ("K,/Keep", "flags 04 "),
        ("NFF,/No FormFeed,/NoFormFeed,/No FF,NO FORM FEED,/No Form", "flags 08 "),
        ("NOTI,/NOTIfy", "flags 10 "),
        ("T=4,/Tabs=4", "flags 40 tabs 4 "),
        ("B=MINE,/Banner=\"MINE\"", "banner MINE"),
        ("NAM=ME,/NAMe=ME", "[name ME]"),
        ("NA,/No Autoendcap,/No AutoEnd,/NoAutoEndCap,NO AUTO ENDCAP,NAU", "stays open"),
        ("B=X NB,B=X /No Banner,B=X/NOB,T=4 NT,T=4 /No Tabs,T=4 NOTABS", "flags 00 "),
        ("NFF FF,NFF /Form Feed,NOTI NNOTI,NOTI /No NOTIfy,NOTI NONOTIFY", "flags 00 "),
        ("NA A,NA AU,NA /AutoEndCap,NA AUTO NB", "ticks 0]"),
        ("D,/Details,V,/Verbose", "LPT2: goes to queue"),
        ("CR=SYS:A/B.PRN,/CReate=SYS:A\\B.PRN", r"[file SYS:A\B.PRN]"),
    ] {
        for spelling in spellings.split(',') {
            let said = capture(&[spelling]);
            assert!(said.contains(effect) && said.contains("re-routed"), "{spelling}: {said}");
        }
    }
    for spelling in ["SH", "/SHow", "S", "SH D"] {
        assert!(capture(&[spelling]).starts_with("LPT1: is not captured."), "{spelling}");
    }
    assert!(capture(&["L=4"]).starts_with("The client cannot capture LPT4."));
    for wrong in ["NO", "NO QUEUE", "SHOE", "C=0", "C", "L=10", "TI=X", "Q=", "K=1", "ALL"] {
        assert!(capture(&[wrong]).ends_with("[exit 2]"), "{wrong}");
    }
}

#[test]
fn an_option_that_cannot_be_honoured_is_named_and_the_port_is_captured() {
    let capture = tool("capture");
    for (option, words) in [
        ("J=LETTER", "JOB is ignored"),
        ("/Job=LETTER", "JOB is ignored"),
        ("/DOmain=X", "DOMAIN is ignored"),
        ("HOLD", "HOLD is ignored"),
        ("C=255", "at most 99"),
        ("B=X", "no effect there: BANNER"),
        ("F=CHEQUES FF", "no effect there: FORM FORMFEED"),
    ] {
        let said = capture(&[option]);
        assert!(said.contains(words) && said.ends_with("on server MAIN."), "{option}: {said}");
    }
    assert!(capture(&["NB NT NFF NNOTI F=0"]).starts_with("[queue 0]"));
}

#[test]
fn a_capture_is_ended_by_each_of_novells_spellings() {
    let (capture, endcap) = (tool("capture"), tool("endcap"));
    let check = |tool: &dyn Fn(&[&str]) -> String, spellings: &str, effect: &str| {
        for spelling in spellings.split(',') {
            let said = tool(&[spelling]);
            assert!(said.contains(effect) && !said.contains("[exit"), "{spelling}: {said}");
        }
    };
    check(&capture, "/EC L=2,EC ALL,/EndCapture LPT2,/End Capture /All", "[end LPT2]");
    check(&capture, "/EC L=2 CA,EC /CAncel ALL,ECCA L2,EC C ALL", "[cancel LPT2]");
    check(&endcap, "L=2,/Local=2,2,LPT2,ALL,/ALL,A", "[end LPT2]");
    check(
        &endcap,
        "CL=2,CancelLocal=2,CAL,CALL,CancelALL,C ALL,L=2 Cancel,CAN L2",
        "[cancel LPT2]",
    );
    assert_eq!(endcap(&[""]), "Device LPT1: set to local mode.");
    assert!(endcap(&["SHOE"]).ends_with("[exit 2]"));
}

#[test]
fn nprint_takes_the_same_spellings() {
    let nprint = tool("nprint");
    let run = |line| nprint(&[line, r"C:\A.TXT=a", r"C:\B.TXT=b"]);
    let said = run(r"C:\A.TXT /Queue=LASER /Copies=2 /No Tabs /No FormFeed NAM=ME B=IT");
    assert!(said.contains("[job A.TXT copies 2 flags 88 name ME banner IT]"), "{said}");
    assert_eq!(run(r"C:\A.TXT,C:\B.TXT /No Banner").matches("[job").count(), 2);
    assert!(run(r"C:\A.TXT,Q=PLOTTER").contains("queued on PLOTTER"));
    assert!(run(r"C:\A.TXT /HOLD").contains(" held]"));
    assert!(run(r"C:\A.TXT PS=PSERVER").contains("PRINTSERVER is ignored"));
    assert!(run(r"C:\*.TXT D").contains(r"[delete C:\B.TXT]"));
    assert!(!run(r"C:\A.TXT /DETails").contains("[delete"));
}

#[test]
fn a_capture_under_windows_nt_gives_the_command_that_works() {
    let said = tool("capture")(&["Q=PLOTTER L=2", "NT="]);
    assert!(said.ends_with("NET USE LPT2: \\\\MAIN\\PLOTTER\n[exit 1]"), "{said}");
}

#[test]
fn a_capture_to_a_file_lasts_until_it_is_ended() {
    let capture = tool("capture");
    assert!(capture(&["CR=SYS:A.PRN"]).contains("ticks 0 stays open]"));
    let said = capture(&["CR=SYS:A.PRN TI=5"]);
    assert!(said.contains("ticks 0 stays open]") && said.contains("TIMEOUT is ignored"), "{said}");
}
