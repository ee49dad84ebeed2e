#include "callbacks/visit.h"

ptm_status in_body(ptm_domain *where, probe_fn *probe)
{
    return ptm_atomic(where, probe_in_tx, &(visit){.probe = probe});
}

static void nest(ptm_tx *tx, void *arg)
{
    const ptm_status status = ptm_atomic(((visit *)arg)->domain, probe_in_tx, arg);
    if (status != PTM_OK)
        ptm_give_up(tx, status);
}

ptm_status in_nested_body(ptm_domain *where, probe_fn *probe)
{
    return ptm_atomic(where, nest, &(visit){.probe = probe, .domain = where});
}

static void probe_irrevocably(ptm_tx *tx, void *arg)
{
    ptm_become_irrevocable(tx);
    probe_always(arg);
}

ptm_status in_irrevocable_body(ptm_domain *where, probe_fn *probe)
{
    return ptm_atomic(where, probe_irrevocably, &(visit){.probe = probe});
}

ptm_status in_read_only_body(ptm_domain *where, probe_fn *probe)
{
    return ptm_read_only(where, probe_in_tx, &(visit){.probe = probe});
}

ptm_status in_prepare(ptm_domain *where, probe_fn *probe)
{
    return ptm_privatize(where, &(ptm_steps){probe_in_prepare, NULL, NULL},
                         &(visit){.probe = probe});
}

static void probe_at_the_limit(ptm_prep *prep, void *arg)
{
    enum { RETRY_LIMIT = 5 };
    if (((visit *)arg)->count++ < RETRY_LIMIT)
        ptm_prep_restart(prep);
    probe_always(arg);
}

ptm_status in_serial_prepare(ptm_domain *where, probe_fn *probe)
{
    return ptm_privatize(where, &(ptm_steps){probe_at_the_limit, NULL, NULL},
                         &(visit){.probe = probe});
}

static bool probe_in_validate(ptm_tx *tx, void *arg)
{
    probe_in_tx(tx, arg);
    return true;
}

ptm_status in_validate(ptm_domain *where, probe_fn *probe)
{
    return ptm_privatize(where, &(ptm_steps){prepare_nothing, probe_in_validate, NULL},
                         &(visit){.probe = probe});
}

ptm_status in_update(ptm_domain *where, probe_fn *probe)
{
    return ptm_privatize(where, &(ptm_steps){prepare_nothing, NULL, probe_in_tx},
                         &(visit){.probe = probe});
}

ptm_status in_macros_prepare(ptm_domain *where, probe_fn *probe)
{
    ptm_status status;
    PTM_BEGIN_PRIV(where, prep);
    probe();
    PTM_VALIDATE_PRIV(tx);
    PTM_UPDATE_PRIV(true);
    PTM_END_PRIV(status);
    return status;
}

ptm_status in_macros_update(ptm_domain *where, probe_fn *probe)
{
    ptm_status status;
    PTM_BEGIN_PRIV(where, prep);
    PTM_VALIDATE_PRIV(tx);
    PTM_UPDATE_PRIV(true);
    probe();
    PTM_END_PRIV(status);
    return status;
}

ptm_status in_commit_handler(ptm_domain *where, probe_fn *probe)
{
    return ptm_atomic(where, probe_after_commit, &(visit){.probe = probe});
}

static void probe_after_abort(ptm_tx *tx, void *arg)
{
    ptm_on_abort(tx, probe_once, arg);
    ptm_cancel(tx);
}

ptm_status in_abort_handler(ptm_domain *where, probe_fn *probe)
{
    const ptm_status status = ptm_atomic(where, probe_after_abort, &(visit){.probe = probe});
    return status == PTM_CANCELLED ? PTM_OK : PTM_INVALID;
}

static void retire_probe(ptm_tx *tx, void *arg)
{
    ptm_retire(tx, probe_always, arg);
}

ptm_status in_destructor(ptm_domain *where, probe_fn *probe)
{
    visit one = {.probe = probe};
    const ptm_status status = ptm_atomic(where, retire_probe, &one);
    return status == PTM_OK ? ptm_quiesce(where) : status;
}

ptm_status in_section(ptm_domain *where, probe_fn *probe)
{
    ptm_section *section;
    const ptm_status status = ptm_section_begin(where, &section);
    if (status != PTM_OK)
        return status;
    probe();
    return ptm_section_end(section);
}

ptm_status under_a_pin(ptm_domain *where, probe_fn *probe)
{
    const ptm_status status = ptm_pin(where);
    if (status == PTM_OK) {
        probe();
        ptm_unpin(where);
    }
    return status;
}
