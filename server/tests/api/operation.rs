//! Health, reflection, metrics, logs and settings.

use serde_json::Value;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;
use tonic_reflection::pb::v1::ServerReflectionRequest;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;

use crate::admin::put;
use crate::command::{Running, offramp};
use crate::live::watch_at;
use crate::rig::{Rig, at, street};
use crate::web::metric;

#[tokio::test]
async fn health_needs_no_token() {
    let rig = Rig::with(&street(), |options| options.query_token = offramp::Token::new("q")).await;
    for service in ["", "offramp.v1.RangeService"] {
        let health = HealthClient::new(rig.channel.clone())
            .check(HealthCheckRequest { service: service.into() })
            .await;
        assert_eq!(health.unwrap().get_ref().status(), ServingStatus::Serving);
    }
}

#[tokio::test]
async fn reflection_lists_the_services() {
    let rig = Rig::new(&street()).await;
    let message_request = Some(MessageRequest::ListServices(String::new()));
    let request =
        tokio_stream::once(ServerReflectionRequest { message_request, ..Default::default() });
    let answers =
        ServerReflectionClient::new(rig.channel.clone()).server_reflection_info(request).await;
    let listed = format!("{:?}", answers.unwrap().into_inner().message().await.unwrap());
    assert!(
        listed.contains("offramp.v1.RouteService") && listed.contains("grpc.health.v1.Health"),
        "{listed}"
    );
}

#[tokio::test]
async fn metrics_count_requests_errors_pushes_and_versions() {
    let rig = Rig::new(&street()).await;
    let mut line = rig.line().await;
    line.ask(watch_at(at(0, 0.0), 10.0)).await;
    rig.range(Default::default()).await.unwrap_err();
    rig.apply([put("new", at(0, 1.0))]).await;
    line.receive().await;
    for name in [
        r#"offramp_requests_total{call="WatchRange"}"#,
        r#"offramp_request_seconds_count{call="Apply"}"#,
        r#"offramp_errors_total{call="Range",code="InvalidArgument"}"#,
        r#"offramp_pushes_total{call="WatchRange"}"#,
        "offramp_data_version",
    ] {
        assert_eq!(metric(&rig.address, name).await, 1.0, "{name}");
    }
    assert_eq!(metric(&rig.address, "offramp_range_index_misses_total").await, 2.0);
}

#[test]
fn a_flag_beats_the_environment_which_beats_the_config_file() {
    let folder = tempfile::tempdir().unwrap();
    let config = "listen = 'nowhere'\ncity-junctions = 1000\nmax_radius = '1m'\nmax-result = 0\nlog-format = 'json'\n\
        [places]\nbikes = 'random:7'\nbuses = 'random:8'\n";
    std::fs::write(folder.path().join("offramp.toml"), config).unwrap();
    let mut command =
        offramp(folder.path(), &["serve", "--config", "offramp.toml", "--max-radius", "99km"]);
    command.envs([
        ("OFFRAMP_LISTEN", "127.0.0.1:0"),
        ("OFFRAMP_MAX_RADIUS", "2m"),
        ("OFFRAMP_MAX_RESULT", "7"),
    ]);
    let server = Running::start(folder.path(), command);
    let ask =
        |layer| server.ask(folder.path(), &format!("range 0@0 --radius 99km --layer {layer}"));
    assert!(
        ask("bikes").unwrap().starts_with("7 within")
            && ask("buses").unwrap_err().contains("--max-result")
    );
    let log = std::fs::read_to_string(folder.path().join("log")).unwrap();
    assert!(
        serde_json::from_str::<Value>(log.lines().next().unwrap()).unwrap()["message"].is_string()
    );

    std::fs::write(folder.path().join("offramp.toml"), "lisen = 1").unwrap();
    let refused =
        offramp(folder.path(), &["serve"]).env("OFFRAMP_CONFIG", "offramp.toml").output().unwrap();
    assert!(String::from_utf8_lossy(&refused.stderr).contains("no setting \"lisen\""));
}
