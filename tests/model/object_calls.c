#include "model/object_calls.h"

enum { ACCOUNTS = 3, ALIVE = 77 };

/* The balances sum to 0, and each equals its mirror. At least one of the flags is clear. */
typedef struct account {
    _Alignas(UNSHARED) uint64_t balance;
    ptm_guard guard;
    uint64_t mirror, changes;
} account;

static account accounts[ACCOUNTS], flags[2];
static ptm_list numbers; /* Each is one more than the last. */

typedef struct plan {
    uint32_t thread, variant;
    uint32_t runs;
} plan;

static void dawdle(const plan *own)
{
    model_switch_point();
    model_sleep(own->variant / 64 % 4 * 150);
}

static account *nth(const plan *own, uint64_t which)
{
    return &accounts[(own->variant / 256 + which) % ACCOUNTS];
}

static uint64_t balance_of(const account *one)
{
    if (one->balance != one->mirror)
        violation("a call saw half of a change to one object");
    return one->balance;
}

static void add(const plan *own, account *to, int64_t amount)
{
    to->balance = balance_of(to) + (uint64_t)amount;
    dawdle(own);
    to->mirror += (uint64_t)amount;
    to->changes++;
}

static void transfer(ptm_task *task, uint64_t item, void *arg)
{
    const plan *const own = arg;
    const uint64_t way = (own->variant / 16 + item) % 4;
    account *from = nth(own, item), *to = nth(own, item + 1 + own->variant % 2);
    if (way == 0 && !PTM_CLAIM(task, from, to))
        return;
    if (way == 1 && !PTM_HOLD(task, from))
        return;
    if (way >= 2)
        from = PTM_WRITE(task, from);
    dawdle(own);
    if (way == 2)
        to = PTM_WRITE(task, to);
    if (way % 2 == 1 && !PTM_CLAIM(task, to))
        return;
    add(own, from, -1);
    add(own, to, 1);
}

/* What it writes to an object that it holds is in place, and must be restored unseen. */
static void spoil_and_cancel(ptm_task *task, uint64_t item, void *arg)
{
    if (PTM_HOLD(task, nth(arg, item))) {
        add(arg, PTM_WRITE(task, nth(arg, item)), 7);
        ptm_task_cancel(task);
    }
}

static void audit(ptm_task *task, uint64_t item, void *arg)
{
    const account copy = PTM_COPY(task, nth(arg, item), nth(arg, item));
    uint64_t sum = 0 * balance_of(&copy);
    for (uint64_t i = 0; i < ACCOUNTS; i++) {
        sum += balance_of(PTM_READ(task, nth(arg, i)));
        dawdle(arg);
    }
    if (sum != 0)
        violation("a task saw half of a transfer");
}

/* It writes only what it has not read. */
static void raise_or_lower(ptm_task *task, uint64_t item, void *arg)
{
    (void)item;
    const plan *const own = arg;
    const uint64_t other = PTM_READ(task, &flags[1 - own->thread % 2])->balance;
    account *const flag = PTM_WRITE(task, &flags[own->thread % 2]);
    if (other && flag->balance)
        violation("two commits each missed the other's store");
    dawdle(own);
    flag->balance = !other;
}

static void extend_list(ptm_task *task, uint64_t item, void *arg)
{
    (void)item;
    const ptm_view view = ptm_list_view(task, &numbers);
    dawdle(arg);
    for (size_t i = 0; i < view.size; i++)
        if (((const uint64_t *)view.items)[i] != ALIVE + i)
            violation("a view was not of one list, or outlived its block");
    if (!PTM_CLAIM(task, &numbers))
        return;
    ptm_list_append(task, &numbers, &(uint64_t){ALIVE + numbers.size}, sizeof(uint64_t));
    ptm_list_replace(task, &numbers, numbers.items, numbers.size, sizeof(uint64_t));
}

static void transfer_in_transaction(ptm_tx *tx, void *arg)
{
    const plan *const own = arg;
    for (uint64_t i = 0; i < 2; i++) {
        account copy = PTM_LOAD_OBJECT(tx, nth(own, i));
        const bool claims = i == 1 && own->variant / 16 % 4 == 0;
        if (claims)
            PTM_CLAIM_IN(tx, nth(own, i));
        add(own, claims ? nth(own, i) : &copy, i ? 1 : -1);
        if (!claims)
            PTM_STORE_OBJECT(tx, nth(own, i), copy);
    }
}

/* Its restarts may take it to the retry limit, where it reads a snapshot. */
static void audit_in_transaction(ptm_tx *tx, void *arg)
{
    plan *const own = arg;
    uint64_t sum = 0;
    if (own->runs++ < own->variant / 16 % 4)
        ptm_restart(tx);
    for (uint64_t i = 0; i < ACCOUNTS; i++) {
        dawdle(own);
        const account copy = PTM_LOAD_OBJECT(tx, nth(own, i));
        sum += balance_of(&copy);
    }
    if (sum != 0)
        violation("a transaction saw half of a transfer");
}

static ptm_status try_short_transfer(ptm_section *section, const plan *own)
{
    ptm_word guards[2], words[6];
    for (uint64_t i = 0; i < 2; i++) {
        account *const one = nth(own, i);
        const uint32_t version = PTM_GUARD_PEEK(section, &one->guard.word);
        const uint64_t balance = PTM_PEEK(section, &one->balance) + 2 * i - 1;
        guards[i] = PTM_SWAP(&one->guard.word, version, version + 1);
        words[3 * i] = PTM_SET(&one->balance, balance);
        words[3 * i + 1] = PTM_SET(&one->mirror, balance);
        words[3 * i + 2] = PTM_SET(&one->changes, PTM_PEEK(section, &one->changes) + 1);
    }
    return ptm_commit_guarded(section, guards, 2, words, 6);
}

static ptm_status transfer_shortly(const plan *own)
{
    ptm_section *section;
    ptm_status status = ptm_section_begin(domain, &section);
    if (status == PTM_OK)
        while ((status = try_short_transfer(section, own)) == PTM_CHANGED)
            ;
    return ptm_section_end(section) == PTM_OK ? status : PTM_INVALID;
}

static uint64_t expect(ptm_status status, ptm_status expected, uint64_t transfers)
{
    if (status != expected)
        violation("a call returned the wrong status");
    return transfers;
}

uint64_t make_call(uint32_t thread, uint32_t variant)
{
    static ptm_item_fn *const tasks[] = {transfer,       transfer,   transfer, transfer,
                                         audit,          audit,      audit,    raise_or_lower,
                                         raise_or_lower, extend_list};
    plan own = {thread, variant, 0};
    const ptm_for_each_options options = {
        .size = sizeof options, .threads = 2, .lanes = variant / 1024 % 2 * 2};
    switch (variant % 16) {
    case 10:
        return expect(ptm_run_task(domain, spoil_and_cancel, 0, &own), PTM_CANCELLED, 0);
    case 11:
        return expect(ptm_atomic(domain, transfer_in_transaction, &own), PTM_OK, 1);
    case 12:
        return expect(ptm_read_only(domain, audit_in_transaction, &own), PTM_OK, 0);
    case 13:
        return expect(transfer_shortly(&own), PTM_OK, 1);
    case 14:
        return expect(ptm_for(domain, 0, 4, transfer, &own, &options), PTM_OK, 4);
    case 15:
        return expect(ptm_quiesce(domain), PTM_OK, 0);
    default:
        return expect(ptm_run_task(domain, tasks[variant % 16], 0, &own), PTM_OK,
                      tasks[variant % 16] == transfer);
    }
}

void open_world(void)
{
    memset(accounts, 0, sizeof accounts);
    memset(flags, 0, sizeof flags);
    numbers = (ptm_list){0};
}

void close_world(uint64_t transfers)
{
    uint64_t sum = 0, changes = 0;
    for (size_t i = 0; i < ACCOUNTS; i++) {
        sum += balance_of(&accounts[i]);
        changes += accounts[i].changes;
        if (accounts[i].guard.word & PTM_GUARD_LOCKED || accounts[i].guard.mark != 0)
            violation("a guard was left locked or marked");
    }
    if (sum != 0 || changes != 2 * transfers || (flags[0].balance && flags[1].balance))
        violation("an update was lost");
    ptm_list_release(&numbers);
}
