//! Declares a type to both generators. A field that ends in `= default` may be left out.

macro_rules! record {
    ($(#[$doc:meta])* $name:ident {
        $($(#[$field_doc:meta])* $field:ident: $kind:ty $(= $default:ident)?,)*
    }) => {
        $(#[$doc])*
        #[derive(Clone, Debug)]
        #[cfg_attr(not(target_family = "wasm"), derive(uniffi::Record))]
        #[cfg_attr(
            target_family = "wasm",
            derive(serde::Serialize, serde::Deserialize, tsify::Tsify),
            serde(rename_all = "camelCase", deny_unknown_fields)
        )]
        pub struct $name {
            $(
                $(#[$field_doc])*
                $(
                    #[cfg_attr(not(target_family = "wasm"), uniffi($default))]
                    #[cfg_attr(target_family = "wasm", serde($default))]
                )?
                pub(crate) $field: $kind,
            )*
        }
    };
}

/// In TypeScript, a union of strings.
macro_rules! choice {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[cfg_attr(not(target_family = "wasm"), derive(uniffi::Enum))]
        #[cfg_attr(
            target_family = "wasm",
            derive(serde::Serialize, serde::Deserialize, tsify::Tsify),
            serde(rename_all = "camelCase")
        )]
        #[allow(missing_docs)]
        pub enum $name {
            $($(#[$variant_doc])* $variant,)*
        }
    };
}

/// Variants with fields. In TypeScript each is an object with one key, as a `oneof` is in the API's JSON.
macro_rules! variants {
    ($(#[$doc:meta])* $name:ident {
        $($(#[$variant_doc:meta])* $variant:ident $({
            $($field:ident: $kind:ty $(= $default:ident)?),* $(,)?
        })?,)*
    }) => {
        $(#[$doc])*
        #[derive(Clone, Debug)]
        #[cfg_attr(not(target_family = "wasm"), derive(uniffi::Enum))]
        #[cfg_attr(
            target_family = "wasm",
            derive(serde::Serialize, serde::Deserialize, tsify::Tsify),
            serde(rename_all = "camelCase", deny_unknown_fields)
        )]
        #[allow(missing_docs)]
        pub enum $name {
            $(
                $(#[$variant_doc])*
                #[cfg_attr(target_family = "wasm", serde(rename_all = "camelCase"))]
                $variant $({
                    $(
                        $(
                            #[cfg_attr(not(target_family = "wasm"), uniffi($default))]
                            #[cfg_attr(target_family = "wasm", serde($default))]
                        )?
                        $field: $kind,
                    )*
                })?,
            )*
        }
    };
}

pub(crate) use {choice, record, variants};
