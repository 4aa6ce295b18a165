use super::*;
use pburst::lab::desk::print;

/// With `out` for the jobs, all owned by an ordinary user.
fn print_shop(printers: &str) -> (Site, impl Fn(&Site) -> Gateway) {
    let site = Site::new();
    site.configure(
        &site.expand(&format!("[volumes.SYS]\npath = 'served'\nread = ['guest']\n{printers}")),
    );
    site.run("mkdir ~/out");
    site.run("chown -R 4321:4321 ~");
    (site, |site: &Site| site.start("$PBURST serve --config ~/pburst.toml"))
}

fn jobs(site: &Site) -> Vec<Value> {
    serde_json::from_str(&site.run("$PBURST jobs --json")).unwrap()
}

#[test]
fn jobs_arrive_in_a_folder_as_they_are_or_as_pdf_and_are_counted() {
    let (site, start) = print_shop(
        "[printers.RAW]\nfolder = 'out'\n[printers.PDF]\nfolder = 'out'\nformat = 'pdf'",
    );
    let (_gateway, data) = (start(&site), noise(300_000, 1));
    print("client", "RAW", "../../escape", 2, &data).unwrap();
    print("client", "PDF", "", 1, b"\xc9\xcd\xbb Total").unwrap();
    eventually(|| engine("print_jobs_delivered") == 2);
    let names = site.names_in("out");
    let named = |end: &str| format!("out/{}", names.iter().find(|it| it.ends_with(end)).unwrap());
    assert!(
        names.len() == 3
            && ["-GUEST-1.prn", "-GUEST-1-2.prn"].iter().all(|it| site.read(&named(it)) == data)
    );
    assert!(site.run(&format!("pdftotext ~/{} -", named("-GUEST-2.pdf"))).contains("╔═╗ Total"));
    assert_eq!(["print_jobs", "print_jobs_spooled", "print_bytes"].map(engine), [0, 2, 300_009]);
    assert_eq!(site.names_in("spool"), [""; 0]);
}

#[test]
fn no_job_is_lost_to_a_failing_command_or_to_a_kill_between_its_close_and_its_delivery() {
    let (site, start) = print_shop("[printers.LP]\ncommand = ['sh', '~/lp']");
    site.put("lp", "echo out of paper >&2; exit 3");
    let mut gateway = start(&site);
    print("client", "LP", "first", 1, b"one ").unwrap();
    eventually(|| engine("errors_print") > 0);
    assert!(site.run("$PBURST jobs").contains("sh failed (exit status: 3): out of paper"));

    // The gateway dies in the first delivery, with the second job just acknowledged.
    site.put("lp", site.expand("touch ~/out/begun; while [ -e /proc/$PPID ]; do sleep 0.1; done"));
    eventually(|| site.path("out/begun").exists());
    print("client", "LP", "second", 1, b"two").unwrap();
    gateway.end(Signal::SIGKILL).unwrap();

    site.put("lp", site.expand("cat >> ~/out/paper"));
    let _gateway = start(&site);
    eventually(|| jobs(&site).is_empty());
    assert_eq!(site.read("out/paper"), b"one two");
}

#[test]
fn a_command_has_no_privileges_and_no_descriptors_and_gets_the_title_only_as_data() {
    let (site, start) = print_shop("[printers.LP]\ncommand = ['sh', '~/lp', '$HOME; x']");
    let report = r#"exec > ~/out/said; echo "$1|$PBURST_TITLE|$PBURST_USER"; id -u; ls /proc/self/fd | xargs
        grep -E 'CapPrm|CapBnd|NoNewPrivs' /proc/self/status"#;
    site.put("lp", report.replace('~', site.0.path().to_str().unwrap()));
    let _gateway = start(&site);
    print("client", "LP", "$(touch x); `id`", 1, b"x").unwrap();
    eventually(|| engine("print_jobs_delivered") == 1);
    let none = "0".repeat(16);
    assert_eq!(
        String::from_utf8(site.read("out/said")).unwrap(),
        format!(
            "$HOME; x|$(touch x); `id`|GUEST\n4321\n0 1 2 3\nCapPrm:\t{none}\nCapBnd:\t{none}\nNoNewPrivs:\t1\n"
        )
    );
}

#[test]
fn a_cancelled_job_goes_and_its_command_is_ended() {
    let (site, start) = print_shop("[printers.LP]\ncommand = ['sh', '~/lp']");
    site.put("lp", site.expand("echo $$ > ~/out/draft; mv ~/out/draft ~/out/pid; exec sleep 100"));
    let _gateway = start(&site);
    for title in ["running", "waiting"] {
        print("client", "LP", title, 1, b"x").unwrap();
    }
    eventually(|| site.path("out/pid").exists());
    let stages: Vec<_> =
        jobs(&site).iter().map(|job| format!("{} {}", job["title"], job["stage"])).collect();
    assert_eq!(stages, [r#""running" "delivering""#, r#""waiting" "waiting""#]);
    let mut keys: Vec<_> = jobs(&site)[0].as_object().unwrap().keys().cloned().collect();
    keys.sort();
    assert_eq!(
        keys.join(" "),
        "bytes copies created error form held not_before number queue serial stage station title user"
    );
    assert_eq!(site.run("$PBURST jobs --cancel 2 --cancel 1").trim(), "no print job is waiting");
    let process = format!("/proc/{}", String::from_utf8(site.read("out/pid")).unwrap().trim());
    eventually(|| !fs::exists(&process).unwrap() && engine("print_jobs_cancelled") == 2);
    assert!(site.refused("$PBURST jobs --cancel 1").contains("there is no job 1"));
    assert_eq!(site.names_in("spool"), [""; 0]);
}

#[test]
fn a_ticket_in_format_1_is_delivered_and_an_unfinished_job_is_not() {
    let (site, start) = print_shop("[printers.LP]\nfolder = 'out'");
    let ticket = r#"{"version":1,"number":7,"serial":3,"queue":"LP","user":"ALICE","station":"52:54:00:00:00:01","title":"","copies":1,"created":1700000000,"bytes":4}"#;
    for (name, content) in [("7.job", ticket), ("7.data", "kept"), ("8.data", "half")] {
        site.put(&format!("spool/{name}"), content);
    }
    site.run("chown -R 4321 ~/spool");
    let _gateway = start(&site);
    eventually(|| site.names_in("spool").is_empty());
    let [name] = &site.names_in("out")[..] else { panic!("not one job") };
    assert_eq!(site.read(&format!("out/{name}")), b"kept");
}

#[test]
fn a_job_that_is_put_off_goes_at_its_time_even_after_a_slow_one_and_a_held_one_stays() {
    let (site, start) = print_shop("[printers.LP]\ncommand = ['sh', '~/lp']");
    site.put("lp", site.expand("cat >> ~/out/paper; [ $PBURST_JOB != 3 ] || sleep 4"));
    let soon = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs() + 4;
    for (number, is_held, not_before) in [(1, true, None), (2, false, Some(soon)), (3, false, None)]
    {
        let ticket = serde_json::json!({
            "version": 1, "number": number, "serial": number, "queue": "LP", "user": "ALICE",
            "station": "", "title": "", "copies": 1, "created": 0, "bytes": 1,
            "held": is_held, "not_before": not_before,
        });
        site.put(&format!("spool/{number}.job"), ticket.to_string());
        site.put(&format!("spool/{number}.data"), number.to_string());
    }
    site.run("chown -R 4321 ~/spool");
    let _gateway = start(&site);
    eventually(|| engine("print_jobs_delivered") == 2);
    assert_eq!(site.read("out/paper"), b"32");
    assert!(site.run("$PBURST jobs").trim_end().ends_with("held"));
}

#[test]
fn a_job_that_makes_no_pdf_is_kept_and_not_tried_again_until_a_reload() {
    let (site, start) = print_shop("[printers.P]\nfolder = 'out'\nformat = 'pdf'");
    let gateway = start(&site);
    print("client", "P", "", 1, "A\r".repeat(50_001).as_bytes()).unwrap();
    print("client", "P", "", 1, b"one").unwrap();
    eventually(|| engine("print_jobs_delivered") == 1);
    print("client", "P", "", 1, b"two").unwrap();
    eventually(|| engine("print_jobs_delivered") == 2);
    assert_eq!(engine("errors_print"), 1);
    assert!(site.run("$PBURST jobs").contains("too long for a PDF"));
    site.run("sed -i s/pdf/raw/ ~/pburst.toml");
    gateway.signal(Signal::SIGHUP).unwrap();
    eventually(|| engine("print_jobs_delivered") == 3);
}
