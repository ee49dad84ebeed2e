/*
 * gnu_tm bank|hash|tree THREADS: workloads for -fgnu-tm. It is linked with the system's libitm, so
 * run it again with LD_PRELOAD to compare. It fails if a result is wrong.
 */
#include "itm/words.h"
#include "support/basics.h"
#include "support/random.h"

#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>

enum {
    OPERATIONS = 4000000,
    ACCOUNTS = 4096,
    BUCKETS = 1 << 14,
    KEYS = 1 << 16,
    UPDATE_PERCENT = 20,
    MOST_THREADS = 256
};

typedef struct node {
    uint64_t key;
    struct node *next[2];
} node;

static int64_t balances[ACCOUNTS];
static node *buckets[BUCKETS], *root;

/* Each returns the change in the number of keys. */
typedef int64_t operation(uint64_t *random);

static int64_t transfer(uint64_t *random)
{
    const uint32_t from = random_below(random, ACCOUNTS), to = random_below(random, ACCOUNTS);
    ATOMIC
    {
        balances[from] -= 5;
        balances[to] += 5;
    }
    return 0;
}

/* A bucket is a tree that only grows to one side. */
static SAFE int64_t toggle(node **link, uint64_t key, bool is_tree, bool updates)
{
    while (*link && (*link)->key != key)
        link = &(*link)->next[is_tree && key > (*link)->key];
    node *const found = *link;
    if (!updates)
        return found ? 0 : 2;
    if (!found) {
        node *const made = malloc(sizeof *made);
        *made = (node){key, {NULL, NULL}};
        *link = made;
        return 1;
    }
    node *gone = found;
    if (found->next[0] && found->next[1]) {
        for (link = &found->next[1]; (*link)->next[0];)
            link = &(*link)->next[0];
        gone = *link;
        found->key = gone->key;
    }
    *link = gone->next[!gone->next[0]];
    free(gone);
    return -1;
}

static __attribute__((noinline)) int64_t use_set(node **start, uint64_t key, bool is_tree,
                                                 bool updates)
{
    int64_t change;
    ATOMIC
    {
        change = toggle(start, key, is_tree, updates);
    }
    return change % 2;
}

static int64_t use_hash(uint64_t *random)
{
    const uint32_t key = random_below(random, KEYS);
    return use_set(&buckets[key % BUCKETS], key, false, random_below(random, 100) < UPDATE_PERCENT);
}

static int64_t use_tree(uint64_t *random)
{
    const uint32_t key = random_below(random, KEYS);
    return use_set(&root, key, true, random_below(random, 100) < UPDATE_PERCENT);
}

typedef struct worker {
    pthread_t thread;
    operation *operate;
    uint64_t seed, count;
    int64_t keys;
} worker;

static void *work(void *arg)
{
    worker *const own = arg;
    uint64_t random = random_mix(own->seed);
    int64_t keys = 0;
    for (uint64_t i = 0; i < own->count; i++)
        keys += own->operate(&random);
    own->keys = keys;
    return NULL;
}

static int64_t count_keys(const node *at)
{
    return at ? 1 + count_keys(at->next[0]) + count_keys(at->next[1]) : 0;
}

int main(int count, char **arguments)
{
    const long threads = count == 3 ? strtol(arguments[2], NULL, 10) : 0;
    if (threads < 1 || threads > MOST_THREADS) {
        fputs("usage: gnu_tm bank|hash|tree THREADS\n", stderr);
        return 2;
    }
    operation *const operate = arguments[1][0] == 'b'   ? transfer
                               : arguments[1][0] == 'h' ? use_hash
                                                        : use_tree;
    static worker workers[MOST_THREADS];
    const double started = now_seconds();
    for (long i = 0; i < threads; i++) {
        workers[i] = (worker){
            .operate = operate, .seed = (uint64_t)i, .count = OPERATIONS / (uint64_t)threads};
        if (pthread_create(&workers[i].thread, NULL, work, &workers[i]) != 0)
            return 1;
    }
    int64_t discrepancy = 0;
    for (long i = 0; i < threads; i++) {
        pthread_join(workers[i].thread, NULL);
        discrepancy += workers[i].keys;
    }
    printf("{\"seconds\": {\"compute\": %f}}\n", now_seconds() - started);
    for (size_t i = 0; i < BUCKETS; i++)
        discrepancy += (i < ACCOUNTS ? balances[i] : 0) - count_keys(buckets[i]);
    return discrepancy != count_keys(root);
}
