/* No CPU stays slow, whatever becomes of its job's keeper or of the node's files. */
#include "plugin/spank/backstop/backstop.h"
#include "plugin/spank/clock/ledger_file.h"
#include "plugin/spank/orders/inbox.h"
#include "tests/unit/spank_node.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

static const char *path_of(const char *name)
{
    static char path[PATH_MAX];

    return coast_home_path(&ledger->home, name, path);
}

static void send_order(int64_t issued_millis, uint32_t khz)
{
    struct coast_wire_order order = {
        .job_id = 1, .issued_millis = issued_millis, .khz = khz, .until = 600};

    assert_true(coast_inbox_put(&ledger->home, &order, 1, issued_millis));
}

/* This process is the keeper of job 1, and has followed an order. */
static void slow_job(uint32_t khz)
{
    send_order(1, khz);
    join(1, "0-1")->pid = getpid();
    assert_true(order(1, khz));
    ledger->tenants[0].want.issued_millis = 1;
    assert_true(coast_ledger_end(ledger));
}

static struct coast_backstop start_backstop(void)
{
    struct coast_backstop backstop = {.ledger = coast_ledger_open(&ledger->home), .root = ""};

    assert_non_null(backstop.ledger);
    return backstop;
}

static void a_lease_that_has_run_out_is_ended_at_the_first_look(void **state)
{
    struct coast_backstop backstop = start_backstop();

    (void)state;
    slow_job(SLOW);
    coast_backstop_look(&backstop);
    coast_backstop_look(&backstop);
    expect(0, "performance", SLOW);
    assert_true(coast_ledger_begin(ledger));
    ledger->tenants[0].want.until = coast_millis();
    assert_true(coast_ledger_end(ledger));
    coast_inbox_forget(&ledger->home, 1);
    assert_true(coast_backstop_is_needed(&backstop));
    coast_backstop_look(&backstop);
    expect(0, "ondemand", TOP);
    assert_false(coast_backstop_is_needed(&backstop));
    coast_ledger_close(backstop.ledger);
}

static void an_order_to_go_faster_is_left_to_the_keeper_for_one_look(void **state)
{
    struct coast_backstop backstop = start_backstop();

    (void)state;
    slow_job(SLOW);
    send_order(2, LOW);
    coast_backstop_look(&backstop);
    coast_backstop_look(&backstop);
    expect(0, "performance", SLOW);
    send_order(3, MID);
    coast_backstop_look(&backstop);
    expect(0, "performance", SLOW);
    coast_backstop_look(&backstop);
    expect(0, "ondemand", TOP);
    coast_ledger_close(backstop.ledger);
}

static void a_keeper_that_is_stopped_with_the_ledger_in_hand_keeps_no_limit(void **state)
{
    struct coast_backstop backstop = start_backstop();

    (void)state;
    slow_job(SLOW);

    pid_t keeper = fork();

    if (keeper == 0) {
        if (coast_ledger_begin(ledger) && ledger->tenant_count) {
            ledger->tenants[0].want.until = 0;
            coast_ledger_store(ledger);
        }
        raise(SIGSTOP);
        _exit(0);
    }
    waitpid(keeper, NULL, WUNTRACED);

    bool begun = coast_ledger_begin(ledger);

    coast_backstop_look(&backstop);
    kill(keeper, SIGKILL);
    waitpid(keeper, NULL, 0);
    assert_false(begun);
    expect(0, "ondemand", TOP);
    coast_ledger_close(backstop.ledger);
}

/* As the epilog does, in a process that knows nothing from before. */
static void sweep(void)
{
    struct coast_ledger *keepers = ledger;

    ledger = coast_ledger_open(&keepers->home);
    assert_true(coast_ledger_begin(ledger));
    end_job(1);
    assert_true(coast_ledger_end(ledger));
    coast_ledger_close(ledger);
    ledger = keepers;
}

/* Below 0: removes the file. Otherwise cuts it off at that byte, or changes the byte. */
static void damage(off_t at, bool cuts)
{
    int fd = open(path_of("ledger"), O_RDWR);
    char byte = 0;

    if (at < 0)
        unlink(path_of("ledger"));
    else if (cuts)
        assert_int_equal(ftruncate(fd, at), 0);
    else
        assert_true(pread(fd, &byte, 1, at) == 1 && pwrite(fd, &(char){byte ^ 0x10}, 1, at) == 1);
    close(fd);
}

static void a_ledger_that_is_removed_or_damaged_anywhere_is_mended(void **state)
{
    (void)state;
    admin_sets(1, FAST);
    for (off_t at = -7; at < 640; at += 7) {
        slow_job(SLOW);
        damage(at, at % 2 == 0);
        sweep();
        expect(0, "ondemand", TOP);
        expect(1, "ondemand", FAST);
        assert_true(coast_ledger_begin(ledger));
        assert_false(ledger->was_lost);
    }
}

static void the_backstop_outlives_all_of_the_nodes_files(void **state)
{
    struct coast_backstop backstop = start_backstop();

    (void)state;
    slow_job(SLOW);
    coast_backstop_look(&backstop);
    assert_int_equal(remove_tree(ledger->home.root), 0);
    coast_backstop_look(&backstop);
    coast_backstop_look(&backstop);
    expect(0, "ondemand", TOP);
    coast_ledger_close(backstop.ledger);
}

static void a_keeper_adds_its_limits_to_a_ledger_that_another_began_anew(void **state)
{
    (void)state;
    slow_job(SLOW);
    assert_int_equal(remove_tree(ledger->home.root), 0);
    usleep(2000);
    sweep();
    expect(0, "performance", SLOW);
    admin_sets(1, FAST);
    assert_true(coast_ledger_begin(ledger));
    end_job(1);
    expect(0, "ondemand", TOP);
    assert_int_equal(kernel_policy(1)->max_khz, FAST);
}

static void copy_fixture(const char *fixture, const char *name)
{
    char bytes[1024];
    FILE *from = fopen(source_path(fixture), "r");
    FILE *to = fopen(path_of(name), "w");

    assert_true(from && to);
    fwrite(bytes, 1, fread(bytes, 1, sizeof bytes, from), to);
    fclose(from);
    fclose(to);
}

/* It wrote them while job 1 ran at 1.6 GHz on CPUs 0 and 1. */
static void the_files_of_release_0_2_are_read_and_written_as_it_expects(void **state)
{
    char old[1024], new[1024];
    struct coast_order order;

    (void)state;
    assert_true(coast_ledger_end(ledger));
    copy_fixture("tests/fixtures/node/second-release.ledger", "ledger");
    copy_fixture("tests/fixtures/node/second-release.orders", "orders");
    apply(NULL, (struct coast_request[]){{0, 0, SLOW, true}, {1, 0, SLOW, true}}, 2);
    assert_true(coast_inbox_get(&ledger->home, 1, &order) && order.sent.khz == SLOW);

    int fd = open(path_of("ledger"), O_RDONLY);
    ssize_t size = read(fd, old, sizeof old);

    close(fd);
    assert_true(coast_ledger_read_file(ledger, path_of("ledger")));
    assert_true(coast_ledger_write_file(ledger, "again"));
    fd = open(path_of("again"), O_RDONLY);
    assert_true(read(fd, new, sizeof new) > size);
    close(fd);
    assert_memory_equal(old, new, size);
    sweep();
    expect(1, "ondemand", TOP);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_A_NODE(a_lease_that_has_run_out_is_ended_at_the_first_look),
        ON_A_NODE(an_order_to_go_faster_is_left_to_the_keeper_for_one_look),
        ON_A_NODE(a_keeper_that_is_stopped_with_the_ledger_in_hand_keeps_no_limit),
        ON_A_NODE(a_ledger_that_is_removed_or_damaged_anywhere_is_mended),
        ON_A_NODE(the_backstop_outlives_all_of_the_nodes_files),
        ON_A_NODE(a_keeper_adds_its_limits_to_a_ledger_that_another_began_anew),
        ON_A_NODE(the_files_of_release_0_2_are_read_and_written_as_it_expects),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
