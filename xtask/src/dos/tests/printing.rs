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
