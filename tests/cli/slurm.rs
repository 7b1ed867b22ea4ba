//! A private Slurm cluster of one node, on loopback.

use std::net::TcpListener;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::support::{Desk, Ran};

pub struct Cluster {
    home: tempfile::TempDir,
    daemons: Vec<Child>,
}

fn output(command: &mut Command) -> String {
    let output = command
        .output()
        .expect("Slurm is needed: `make test` installs it");
    String::from_utf8_lossy(&output.stdout).trim().to_owned()
}

impl Cluster {
    /// Its arrays hold two tasks, so that a third needs a second one.
    pub fn start() -> Self {
        let mut cluster = Self {
            home: tempfile::tempdir().unwrap(),
            daemons: Vec::new(),
        };
        let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [control, node] = listeners.map(|listener| listener.local_addr().unwrap().port());
        let user = output(Command::new("id").arg("-un"));
        let host = output(Command::new("uname").arg("-n"));
        let (host, home) = (
            host.split('.').next().unwrap(),
            cluster.home.path().display(),
        );
        let config = format!(
            "ClusterName=test\nSlurmctldHost={host}(127.0.0.1)\nSlurmctldPort={control}\nSlurmdPort={node}\n\
             SlurmUser={user}\nSlurmdUser={user}\nAuthType=auth/none\nCredType=cred/none\n\
             ProctrackType=proctrack/linuxproc\nTaskPlugin=task/none\nMpiDefault=none\nMailProg=/bin/true\n\
             CommunicationParameters=NoCtldInAddrAny,NoInAddrAny\nSlurmdParameters=config_overrides\n\
             SelectType=select/cons_tres\nSelectTypeParameters=CR_CPU\nMaxArraySize=50\nReturnToService=2\n\
             SchedulerParameters=batch_sched_delay=0,sched_interval=1,max_array_tasks=2\n\
             StateSaveLocation={home}\nSlurmdSpoolDir={home}/spool\nSlurmctldPidFile={home}/c.pid\n\
             SlurmdPidFile={home}/d.pid\nSlurmctldLogFile={home}/c.log\nSlurmdLogFile={home}/d.log\n\
             NodeName=node NodeHostname={host} NodeAddr=127.0.0.1 CPUs=2\nPartitionName=all Nodes=node Default=YES State=UP\n"
        );
        std::fs::write(cluster.config(), config).unwrap();
        for words in [
            &["/usr/sbin/slurmctld", "-D"][..],
            &["/usr/sbin/slurmd", "-D", "-N", "node"],
        ] {
            let mut daemon = cluster.command(words[0]);
            daemon
                .args(&words[1..])
                .current_dir(cluster.home.path())
                .stdout(Stdio::null())
                .stderr(Stdio::null());
            cluster.daemons.push(
                daemon
                    .spawn()
                    .expect("Slurm is needed: `make test` installs it"),
            );
        }
        let deadline = Instant::now() + Duration::from_secs(90);
        while output(cluster.command("sinfo").args(["-h", "-o", "%t"])) != "idle" {
            let log =
                |name| std::fs::read_to_string(cluster.home.path().join(name)).unwrap_or_default();
            assert!(
                Instant::now() < deadline,
                "{}\n{}",
                log("c.log"),
                log("d.log")
            );
            std::thread::sleep(Duration::from_millis(200));
        }
        cluster
    }

    fn config(&self) -> PathBuf {
        self.home.path().join("slurm.conf")
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.env("SLURM_CONF", self.config());
        command
    }

    pub fn ovimap(&self, desk: &Desk, folder: &str, args: &[&str]) -> Ran {
        let mut command = self.command(env!("CARGO_BIN_EXE_ovimap"));
        Ran::of(command.current_dir(desk.path(folder)).args(args))
    }

    /// The tasks that it has been given so far.
    pub fn tasks(&self) -> usize {
        output(self.command("squeue").args(["-h", "-r", "--states=all"]))
            .lines()
            .count()
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        for daemon in self.daemons.iter_mut().rev() {
            // Gently, so that the controller takes its helper process with it.
            let _ = Command::new("sh")
                .args(["-c", "kill $0", &daemon.id().to_string()])
                .status();
            let _ = daemon.wait();
        }
    }
}
