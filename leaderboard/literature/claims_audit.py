"""The audit of the literature: the library's claims, the validator's verdicts and the stored bounds."""

from functools import cache

from ...instances.claims import published_claims
from ...instances.library import entries
from ...instances.loading import load_entry
from ...instances.records import record_for
from ...validate.audit import AuditedClaim, audit_claim


def audit_literature() -> list[AuditedClaim]:
    instance = cache(lambda name: load_entry(entries()[name]))
    audited = []
    for name, claim in published_claims().items():
        problem = instance(claim.instance)
        record = record_for(problem)
        audited.append(audit_claim(name, claim, problem, record.lower_bound if record else None))
    return sorted(audited, key=lambda found: (found.report.instance, found.claim.cost or 0))
