//! Shell completions and man pages.

use crate::support::{Desk, Ran, assert_says};

#[test]
fn bash_completes_a_command_and_its_options() {
    let desk = Desk::new();
    desk.write("ovimap.bash", desk.ok(&["completions", "bash"]).stdout);
    let script = "source ovimap.bash; COMP_WORDS=(ovimap control plan --vi); COMP_CWORD=3; \
        _ovimap ovimap --vi plan; echo ${COMPREPLY[@]}";
    let ran = Ran::of(desk.command("bash").args(["-c", script]));
    assert_eq!(ran.succeeded().stdout.trim(), "--visits");
    for shell in ["zsh", "fish", "powershell"] {
        let script = desk.ok(&["completions", shell]).stdout;
        assert!(
            script.contains("visits") && !script.contains('\u{fffd}'),
            "{shell}"
        );
    }
}

#[test]
fn each_command_has_a_man_page_with_its_options() {
    let desk = Desk::new();
    desk.ok(&["man", "man1"]);
    assert_says(&desk.read("man1/ovimap.1"), &["ovimap\\-run(1)"]);
    assert_says(&desk.read("man1/ovimap-control-plan.1"), &["\\-\\-visits"]);
}
