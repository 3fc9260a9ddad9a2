//! The keys of a key file, and the check of a token against them.
//!
//! A key is of one family of algorithms, so a public key never serves as a shared secret, whatever a
//! token's header says.

use jsonwebtoken::crypto::{CryptoProvider, rust_crypto};
use jsonwebtoken::errors::ErrorKind;
use jsonwebtoken::jwk::{Jwk, KeyAlgorithm, PublicKeyUse};
use jsonwebtoken::{AlgorithmFamily, DecodingKey, Header, Validation};
use serde_json::Value;

use super::{Claims, ExpectedClaims};
use crate::wire::quoted;

/// RFC 7518 asks for as many bytes as the hash has.
const SHORTEST_SECRET: usize = 32;
const ED25519_BYTES: usize = 32;
const PEM_START: &str = "-----BEGIN ";
/// How a public key starts in base64 with no PEM around it: RSA, P-256, P-384 and Ed25519.
const BARE_PUBLIC_KEYS: [&str; 5] = ["MII", "MIG", "MFkw", "MHYw", "MCow"];
/// How far the issuer's clock may be ahead of ours, for `nbf`.
const LEEWAY_SECONDS: u64 = 60;

pub(super) struct Keys(Vec<Key>);

struct Key {
    decoding: DecodingKey,
    id: Option<String>,
    algorithm: Option<KeyAlgorithm>,
}

impl Keys {
    pub(super) fn parse(file: &[u8]) -> Result<Self, String> {
        // A program that embeds the server may have turned on another provider beside ours.
        if CryptoProvider::try_get_default().is_none() {
            _ = rust_crypto::DEFAULT_PROVIDER.install_default();
        }
        let text = str::from_utf8(file).map_err(|_| "it is not text in UTF-8")?;
        let text = text.trim_start_matches('\u{feff}').trim();
        let keys: Vec<Key> = if text.starts_with(['{', '[']) {
            from_json(text)?
        } else if text.contains(PEM_START) {
            text.split(PEM_START).skip(1).map(from_pem).collect::<Result<_, _>>()?
        } else {
            let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
            lines.map(from_secret).collect::<Result<_, _>>()?
        };
        keys.iter().try_for_each(Key::check_length)?;
        match keys.is_empty() {
            true => Err("it holds no key for signatures of a kind that is supported".into()),
            false => Ok(Self(keys)),
        }
    }

    /// Checks all but the expiry.
    pub(super) fn check(&self, token: &str, expected: &ExpectedClaims) -> Result<Claims, String> {
        let header = jsonwebtoken::decode_header(token)
            .map_err(|_| "the token is wrong: it is not a signed JWT of a supported kind")?;
        let mut validation = Validation::new(header.alg);
        (validation.validate_exp, validation.validate_nbf) = (false, true);
        validation.leeway = LEEWAY_SECONDS;
        validation.set_required_spec_claims(&["aud"]);
        validation.set_audience(&[&expected.audience]);
        if let Some(issuer) = &expected.issuer {
            validation.set_required_spec_claims(&["aud", "iss"]);
            validation.set_issuer(&[issuer]);
        }
        for key in self.0.iter().filter(|key| key.may_have_signed(&header)) {
            match jsonwebtoken::decode::<Value>(token, &key.decoding, &validation) {
                Ok(decoded) => return claims(&decoded.claims),
                Err(error) => fault(error.kind(), expected).map_or(Ok(()), Err)?,
            }
        }
        Err("the token is not signed with any of the server's keys (--jwt-key-file)".into())
    }
}

impl Key {
    fn of(decoding: DecodingKey) -> Self {
        Self { decoding, id: None, algorithm: None }
    }

    fn check_length(&self) -> Result<(), String> {
        let bytes = self.decoding.try_get_as_bytes().map_or(0, <[u8]>::len);
        match self.decoding.family() {
            AlgorithmFamily::Hmac if bytes < SHORTEST_SECRET => {
                Err(format!("a shared secret needs at least {SHORTEST_SECRET} bytes"))
            }
            AlgorithmFamily::Ed if bytes != ED25519_BYTES => {
                Err("the only Edwards curve that is supported is Ed25519".into())
            }
            _ => Ok(()),
        }
    }

    fn may_have_signed(&self, header: &Header) -> bool {
        self.decoding.family() == header.alg.family()
            && self.algorithm.is_none_or(|only| only == header.alg.into())
            && self.id.as_ref().zip(header.kid.as_ref()).is_none_or(|(ours, theirs)| ours == theirs)
    }
}

/// A set, or one key. As RFC 7517 asks, keys that cannot be used are passed over.
fn from_json(text: &str) -> Result<Vec<Key>, String> {
    let mut file: Value =
        serde_json::from_str(text).map_err(|cause| format!("it is not a JWK set: {cause}"))?;
    let keys = match file.get_mut("keys").map(Value::take).unwrap_or(file) {
        Value::Array(keys) => keys,
        key => vec![key],
    };
    let usable = keys.into_iter().filter_map(|key| {
        let jwk: Jwk = serde_json::from_value(key).ok()?;
        let is_for_signatures = jwk.common.public_key_use != Some(PublicKeyUse::Encryption);
        let decoding = DecodingKey::from_jwk(&jwk).ok().filter(|_| is_for_signatures)?;
        Some(Key { decoding, id: jwk.common.key_id, algorithm: jwk.common.key_algorithm })
    });
    Ok(usable.collect())
}

/// Takes what follows [`PEM_START`].
fn from_pem(block: &str) -> Result<Key, String> {
    if block.lines().next().is_some_and(|label| label.contains("PRIVATE")) {
        return Err("it holds a private key; give the public one (openssl pkey -pubout)".into());
    }
    let pem = [PEM_START, block].concat();
    let readers = [DecodingKey::from_rsa_pem, DecodingKey::from_ec_pem, DecodingKey::from_ed_pem];
    let key = readers.into_iter().find_map(|read| read(pem.as_bytes()).ok());
    key.map(Key::of).ok_or_else(|| "a PEM block is no RSA, EC or Ed25519 public key".into())
}

/// Whatever is taken for a secret lets its readers sign, so anything that looks public is refused.
fn from_secret(line: &str) -> Result<Key, String> {
    let is_public =
        BARE_PUBLIC_KEYS.iter().any(|start| line.starts_with(start) && line.len() >= 60);
    if is_public || line.contains([' ', '\t']) || ["://", "{\""].iter().any(|it| line.contains(it))
    {
        return Err(
            "expected a JWK set, public keys in PEM, or on each line a secret with no spaces"
                .into(),
        );
    }
    DecodingKey::from_secret(line.as_bytes()).map(Key::of).map_err(|cause| cause.to_string())
}

fn claims(claims: &Value) -> Result<Claims, String> {
    let subject = claims["sub"].as_str().filter(|subject| !subject.is_empty());
    Ok(Claims {
        subject: subject.ok_or("the token needs `sub`, as a string")?.to_owned(),
        expires: claims["exp"].as_f64().ok_or("the token needs `exp`, as a number")?,
    })
}

/// `None` if another key may do better.
fn fault(error: &ErrorKind, expected: &ExpectedClaims) -> Option<String> {
    Some(match error {
        ErrorKind::InvalidAudience => {
            format!("the token's `aud` is not {} (--jwt-audience)", quoted(&expected.audience))
        }
        ErrorKind::InvalidIssuer => "the token's `iss` is not that of --jwt-issuer".into(),
        ErrorKind::ImmatureSignature => "the token is not valid yet".into(),
        ErrorKind::MissingRequiredClaim(claim) | ErrorKind::InvalidClaimFormat(claim) => {
            format!("the token needs a valid `{claim}`")
        }
        ErrorKind::Json(_) => "the token's claims are malformed".into(),
        _ => return None,
    })
}
