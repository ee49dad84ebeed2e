/* Transfers among a few accounts: no work to share, so it shows the bare cost of a commit. */
#include "team.h"
#include "transfer.h"
#include "workload.h"

enum { ACCOUNTS = 4096, TRANSFERS = 4000000, LEAST_BACK_OFF = 64, MOST_BACK_OFF = 4096 };

static _Alignas(UNSHARED) int64_t balances[ACCOUNTS];
static int64_t expected[ACCOUNTS];

static void apply(transfer one)
{
    if (*one.from >= one.amount) {
        *one.from -= one.amount;
        *one.to += one.amount;
    }
}

static void plain(void)
{
    for (uint64_t i = 0; i < TRANSFERS; i++)
        apply(numbered_transfer(balances, ACCOUNTS, i));
}

/* By hand. A long back-off lets the holder of the one lock keep the accounts in its cache. */

static struct {
    _Alignas(UNSHARED) int64_t word;
} bank_lock;

static void lock(int64_t *word, uint32_t back_off)
{
    /* Acquire: pairs with unlock. */
    while (__atomic_exchange_n(word, 1, __ATOMIC_ACQUIRE))
        do {
            for (uint32_t i = 0; i < back_off; i++)
                spin_once();
            back_off = LESSER(2 * back_off, (uint32_t)MOST_BACK_OFF);
        } while (__atomic_load_n(word, __ATOMIC_RELAXED));
}

static void unlock(int64_t *word)
{
    __atomic_store_n(word, 0, __ATOMIC_RELEASE);
}

static uint64_t transfer_under_one_lock(uint64_t begin, uint64_t end)
{
    for (uint64_t i = begin; i < end; i++) {
        const transfer one = numbered_transfer(balances, ACCOUNTS, i);
        lock(&bank_lock.word, LEAST_BACK_OFF);
        apply(one);
        unlock(&bank_lock.word);
    }
    return 0;
}

static void with_one_lock(void)
{
    (void)team_for(TRANSFERS, transfer_under_one_lock);
}

/* A balance is its own lock, which saves a cache line: it is negative while it is held. */
static int64_t lock_account(int64_t *account)
{
    int64_t balance;
    /* Acquire: pairs with the store of the new balance. */
    while ((balance = __atomic_exchange_n(account, -1, __ATOMIC_ACQUIRE)) < 0)
        spin_once();
    return balance;
}

static uint64_t transfer_under_account_locks(uint64_t begin, uint64_t end)
{
    for (uint64_t i = begin; i < end; i++) {
        const transfer one = numbered_transfer(balances, ACCOUNTS, i);
        ptm_fetch_for_writing(GREATER(one.from, one.to));
        const int64_t first = lock_account(LESSER(one.from, one.to));
        const int64_t second = lock_account(GREATER(one.from, one.to));
        int64_t from = one.from < one.to ? first : second, to = first + second - from;
        apply((transfer){&from, &to, one.amount});
        __atomic_store_n(one.from, from, __ATOMIC_RELEASE);
        __atomic_store_n(one.to, to, __ATOMIC_RELEASE);
    }
    return 0;
}

static void with_account_locks(void)
{
    (void)team_for(TRANSFERS, transfer_under_account_locks);
}

/* With a transaction for each transfer. */

static ptm_status transfer_one(ptm_worker *worker, uint64_t number, void *domain)
{
    transfer one = numbered_transfer(balances, ACCOUNTS, number);
    (void)worker;
    return ptm_atomic(domain, transfer_body, &one);
}

static ptm_status with_transactions(ptm_domain *domain, const ptm_for_each_options *options)
{
    return ptm_for_each(domain, &(ptm_tasks){transfer_one, domain, TRANSFERS, NULL}, options);
}

/* With short commits. */

static ptm_status transfer_range(ptm_worker *worker, ptm_section *section, uint64_t begin,
                                 uint64_t end, void *arg)
{
    (void)worker;
    (void)arg;
    for (uint64_t i = begin; i < end; i++) {
        const transfer one = numbered_transfer(balances, ACCOUNTS, i);
        int64_t from, to;
        do {
            from = PTM_PEEK(section, one.from);
            to = PTM_PEEK(section, one.to);
        } while (from >= one.amount &&
                 PTM_COMMIT(section, PTM_SWAP(one.from, from, from - one.amount),
                            PTM_SWAP(one.to, to, to + one.amount)) == PTM_CHANGED);
    }
    return PTM_OK;
}

static ptm_status with_short_commits(ptm_domain *domain, const ptm_for_each_options *options)
{
    return ptm_for_ranges(domain, 0, TRANSFERS, transfer_range, NULL, options);
}

static void reset(void)
{
    for (size_t i = 0; i < ACCOUNTS; i++)
        balances[i] = OPENING_BALANCE;
}

static void create(void)
{
    reset();
    plain();
    memcpy(expected, balances, sizeof expected);
}

static void destroy(void) {}

static bool is_right(void)
{
    return memcmp(balances, expected, sizeof expected) == 0;
}

const workload transfers = {
    .name = "transfers",
    .create = create,
    .destroy = destroy,
    .reset = reset,
    .is_right = is_right,
    .plain = plain,
    .by_hand = {{"one spin lock", with_one_lock}, {"a lock an account", with_account_locks}},
    .with_transactions = with_transactions,
    .with_short_commits = with_short_commits,
};
