//! A channel that sends a token with each call.

use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::Channel;
use tonic::{Request, Status};

use crate::Error;

/// What the generated gRPC clients take, as in `MapServiceClient::new(client.link())`.
pub type Link = InterceptedService<Channel, Bearer>;

/// Adds `authorization: Bearer TOKEN` to each call, if there is a token.
#[derive(Clone, Debug, Default)]
pub struct Bearer(Option<AsciiMetadataValue>);

impl Bearer {
    pub(crate) fn new(token: &str) -> Result<Self, Error> {
        let mut header: AsciiMetadataValue =
            format!("Bearer {}", token.trim_start_matches('\u{feff}').trim())
                .parse()
                .map_err(|_| Error::Token)?;
        header.set_sensitive(true);
        Ok(Self(Some(header)))
    }
}

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(header) = &self.0 {
            request.metadata_mut().insert("authorization", header.clone());
        }
        Ok(request)
    }
}
