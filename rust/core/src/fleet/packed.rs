//! A member as MessagePack, which takes half the room of JSON. docs/formats.md describes it.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Member;
use crate::law::{Body, Family, Law};
use crate::model::Evidence;
use crate::numeric::real;
use crate::order::{Counts, Tail};
use crate::{Error, Result};

/// Far more than any member takes.
const MOST_BYTES: usize = 1 << 18;
const MOST_DEPTH: usize = 16;

#[derive(Serialize, Deserialize)]
struct Packed {
    k: usize,
    n: usize,
    n_positive: usize,
    values: Vec<f64>,
    chances: Vec<Chance>,
    law: Value,
    evidence: Value,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    rounding: Option<f64>,
}

/// Nearly every chance is a count over n, and is then kept as its rise over the last such count.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Chance {
    Rise(u64),
    Itself(f64),
}

impl Member {
    /// `None` until it has its law.
    pub fn packed(&self) -> Option<Vec<u8>> {
        let (body, n, mut last) = (&self.law()?.body, real(self.counts.valid), 0);
        let chance = |&chance: &f64| match (chance * n).round() as u64 {
            count if count >= last && count as f64 / n == chance => {
                Chance::Rise(count - std::mem::replace(&mut last, count))
            }
            _ => Chance::Itself(chance),
        };
        let packed = Packed {
            k: self.k,
            n: self.counts.valid,
            n_positive: self.counts.positive,
            values: body.values.clone(),
            chances: body.chances.iter().map(chance).collect(),
            law: serde_json::from_str(&self.family.to_json()).ok()?,
            evidence: serde_json::to_value(&self.evidence).ok()?,
            rounding: self.rounding,
        };
        rmp_serde::to_vec_named(&packed).ok()
    }

    /// Refuses what no fit could have kept.
    pub fn unpacked(bytes: &[u8], tail: Tail) -> Result<Self> {
        let mut reader =
            rmp_serde::Deserializer::from_read_ref(&bytes[..bytes.len().min(MOST_BYTES)]);
        reader.set_max_depth(MOST_DEPTH);
        let Packed { k, n, n_positive, values, chances, law, evidence, rounding } =
            Packed::deserialize(&mut reader)
                .map_err(|_| Error::Data("the law of a row is unreadable".into()))?;
        let mut count = 0u64;
        let chance = |chance: Chance| match chance {
            Chance::Rise(rise) => {
                count = count.saturating_add(rise);
                count as f64 / real(n)
            }
            Chance::Itself(chance) => chance,
        };
        let body = Body::unguided(values, chances.into_iter().map(chance).collect())?;
        let family = Family::from_json(&law.to_string(), body.start())?;
        let evidence = Evidence::from_json(&evidence.to_string())?;
        let counts = Counts { valid: n, positive: n_positive, missing: 0 };
        let paired = matches!(
            (&family, evidence.own()),
            (Family::Pareto(_), Evidence::Bins(_))
                | (Family::Gpd(_), Evidence::Excesses(_))
                | (Family::Gev(_), Evidence::Maxima(_))
                | (Family::Curve(_), Evidence::Ladder(_))
        );
        if !(paired && evidence.matches(counts) && n_positive <= n)
            || rounding.is_some_and(|step| !(0.0..f64::INFINITY).contains(&step))
            || body.start().chance != real(k) / real(n) && !matches!(evidence, Evidence::Limited(_))
        {
            return Err(Error::Data("the law, evidence and counts of a row disagree".into()));
        }
        Ok(Self::of_law(Law::new(tail, body, family), evidence, k, counts, rounding))
    }
}
