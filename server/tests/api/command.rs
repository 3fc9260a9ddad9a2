//! The `offramp` binary.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use offramp_client::{Client, Query, Tracker};

use crate::rig::at;

fn serve(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_offramp"));
    command.args(["serve", "--listen", "127.0.0.1:0"]).args(arguments);
    command
}

#[tokio::test]
async fn serve_loads_files_and_prints_its_real_port() {
    let folder = tempfile::tempdir().unwrap();
    let roads = "source,target,length_m,geometry\na,b,100,\"LINESTRING (0 1, 0.001 1)\"\n";
    std::fs::write(folder.path().join("roads.csv"), roads).unwrap();
    std::fs::write(folder.path().join("fuel.csv"), "id,road,offset_m\n007,0,40\n").unwrap();
    let mut command = serve(&["--map", "roads.csv", "--places", "fuel=fuel.csv"]);
    let mut server =
        command.current_dir(&folder).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let ready = BufReader::new(server.stdout.take().unwrap()).lines().next().unwrap().unwrap();

    let view = async {
        let client = Client::connect(ready.trim_start_matches("listening on ")).await?;
        let watch = client.watch(Tracker::new(Query::new("fuel", 10.0)));
        watch.move_to(at(0, 50.0));
        watch.settled().await
    };
    let view = view.await;
    server.kill().unwrap();
    server.wait().unwrap();
    assert_eq!(view.unwrap().places[0].id, "007");
}

#[test]
fn a_missing_file_is_named() {
    let output = serve(&["--map", "nowhere.osm.pbf"]).output().unwrap();
    assert_eq!((output.status.code(), output.stdout.len()), (Some(1), 0));
    assert!(String::from_utf8_lossy(&output.stderr).contains("nowhere.osm.pbf"));
}
