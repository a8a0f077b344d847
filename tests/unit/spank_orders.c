/* The node's inbox, and the socket that fills it. */
#include "plugin/spank/clock/sysfs.h"
#include "plugin/spank/orders/inbox.h"
#include "plugin/spank/orders/listener.h"
#include "tests/unit/spank_support.h"

#include <arpa/inet.h>
#include <errno.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    NOW = 1800000000,
    SLURM_USER = 61010,
    USER = 61011,
};

static struct coast_listener listener;
static const struct coast_home *const home = &listener.home;
static char outside[32];

static int make_node(void **state)
{
    (void)state;
    listener =
        (struct coast_listener){.socket = -1, .slurm_user = geteuid() ? geteuid() : SLURM_USER};
    make_home(&listener.home);
    snprintf(outside, sizeof outside, "/tmp/coast-orders.XXXXXX");
    assert_non_null(mkdtemp(outside));
    snprintf(listener.path, sizeof listener.path, "%s/n1", outside);
    return coast_listener_bind(&listener) ? 0 : -1;
}

static int remove_node(void **state)
{
    (void)state;
    close(listener.socket);
    return remove_tree(home->root) | remove_tree(outside);
}

static struct coast_wire_order order_of(uint32_t job_id, int64_t issued, uint32_t khz)
{
    return (struct coast_wire_order){
        .job_id = job_id, .issued_millis = issued * 1000, .khz = khz, .until = issued + 600};
}

static void put(struct coast_wire_order order, int64_t wall)
{
    assert_true(coast_inbox_put(home, &order, 1, wall * 1000));
}

static int64_t khz_of(uint32_t job_id)
{
    struct coast_order order;

    return coast_inbox_get(home, job_id, &order) ? (int64_t)order.sent.khz : -1;
}

static void each_job_keeps_its_latest_order(void **state)
{
    const struct coast_wire_order batch[] = {order_of(2, NOW + 1, 21), order_of(2, NOW, 20),
                                             order_of(3, NOW, 30), order_of(3, NOW + 1, 31)};

    (void)state;
    put(order_of(1, NOW, 10), NOW);
    assert_true(coast_inbox_put(home, batch, LENGTH(batch), NOW * INT64_C(1000)));
    put(order_of(1, NOW + 5, 0), NOW + 5);
    put(order_of(1, NOW + 4, 11), NOW + 6);
    assert_int_equal(khz_of(1), 0);
    assert_int_equal(khz_of(2), 21);
    assert_int_equal(khz_of(3), 31);
    coast_inbox_forget(home, 2);
    assert_int_equal(khz_of(2), -1);
    assert_int_equal(khz_of(3), 31);
}

/* What a step or a slurmd of an older release sees, or leaves. */
static void swap_whole_orders(const char *from, const char *to)
{
    char one[PATH_MAX], other[PATH_MAX];

    assert_int_equal(rename(coast_home_path(home, from, one), coast_home_path(home, to, other)), 0);
}

static void older_releases_share_the_inbox_and_see_only_cpus(void **state)
{
    struct coast_wire_order sent = order_of(1, NOW, 0);
    struct coast_order order;

    (void)state;
    sent.gpu_khz = 900000;
    sent.probe = (struct coast_probe){NOW + 2, 1200000, 500, COAST_KNOB_GPU, true};
    put(sent, NOW);
    assert_true(coast_inbox_get(home, 1, &order));
    assert_true(order.sent.gpu_khz == 900000 && order.sent.probe.by_gpu && order.until);
    assert_false(coast_inbox_may_slow(home));

    swap_whole_orders("orders.2", "unseen");
    assert_true(coast_inbox_get(home, 1, &order));
    assert_true(!order.sent.gpu_khz && !order.sent.probe.at && !order.until && !order.probe_start);
    put(order_of(1, NOW + 1, 0), NOW);
    swap_whole_orders("unseen", "orders.2");
    assert_true(coast_inbox_get(home, 1, &order) && !order.sent.gpu_khz);

    sent.issued_millis += 2000;
    sent.probe.knob = COAST_KNOB_CPU;
    put(sent, NOW + 2);
    assert_true(coast_inbox_may_slow(home));
    swap_whole_orders("orders.2", "unseen");
    coast_inbox_forget(home, 1);
    swap_whole_orders("unseen", "orders.2");
    assert_false(coast_inbox_get(home, 1, &order));
}

static void a_lease_is_never_longer_than_meant_whatever_the_nodes_time(void **state)
{
    static const struct {
        int64_t ahead, seconds;
    } cases[] = {{0, 600}, {-3600, 600}, {100, 500}, {3600, -3000}};
    struct coast_order order;

    (void)state;
    for (uint32_t i = 0; i < LENGTH(cases); i++) {
        int64_t before = coast_millis();

        put(order_of(i + 1, NOW, 10), NOW + cases[i].ahead);
        assert_true(coast_inbox_get(home, i + 1, &order));
        assert_in_range(order.until - cases[i].seconds * 1000, before, coast_millis());
    }
}

static void an_order_rings_its_own_jobs_bell_and_a_full_bell_blocks_nobody(void **state)
{
    struct pollfd bell = {.fd = coast_inbox_bell(home, 1), .events = POLLIN};
    char rings[4096] = "";

    (void)state;
    put(order_of(2, NOW, 10), NOW);
    assert_int_equal(poll(&bell, 1, 0), 0);
    put(order_of(1, NOW, 10), NOW);
    assert_int_equal(poll(&bell, 1, 0), 1);
    while (write(bell.fd, rings, sizeof rings) > 0 || write(bell.fd, rings, 1) > 0)
        continue;
    put(order_of(1, NOW + 1, 11), NOW);
    close(bell.fd);
}

/* Does as slurmd does, less the last cut bytes. Returns 0 or an errno. */
static int forward(uid_t sender, uint32_t job_id, size_t cut)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    struct coast_wire_order order = order_of(job_id, NOW, 10);
    size_t size;
    void *message = coast_wire_pack_orders(&order, 1, &size);
    uint32_t head[] = {htonl(sender), htonl((uint32_t)size)};
    int fd = socket(AF_UNIX, SOCK_STREAM, 0);

    memcpy(address.sun_path, listener.path, sizeof address.sun_path);

    bool sent = connect(fd, (struct sockaddr *)&address, sizeof address) == 0 &&
                write(fd, head, sizeof head) > 0 && write(fd, message, size - cut) > 0;
    int result = sent ? 0 : errno;

    close(fd);
    free(message);
    return result;
}

static int forward_as(uid_t user, uid_t sender, uint32_t job_id)
{
    pid_t child = fork();
    int status;

    if (child == 0)
        _exit(setuid(user) < 0 ? errno : forward(sender, job_id, 0));
    waitpid(child, &status, 0);
    return WEXITSTATUS(status);
}

static void only_root_and_slurm_user_are_heard(void **state)
{
    (void)state;
    if (geteuid() != 0)
        skip();
    assert_int_equal(forward_as(0, 0, 1), 0);
    assert_int_equal(forward_as(SLURM_USER, SLURM_USER, 2), 0);
    assert_int_equal(forward_as(USER, USER, 3), EACCES);
    assert_int_equal(forward_as(0, USER, 4), 0);
    assert_int_equal(chmod(listener.path, 0666), 0);
    assert_int_equal(forward_as(USER, 0, 5), 0);
    assert_null(coast_listener_serve(&listener, 0));
    assert_null(coast_listener_serve(&listener, 0));
    assert_holds(coast_listener_serve(&listener, 0), "neither root nor SlurmUser");
    assert_holds(coast_listener_serve(&listener, 0), "neither root nor SlurmUser");
    for (uint32_t job_id = 1; job_id <= 5; job_id++)
        assert_int_equal(khz_of(job_id), job_id <= 2 ? 10 : -1);
}

static void a_message_that_is_cut_short_is_dropped(void **state)
{
    (void)state;
    assert_int_equal(forward(0, 1, 1), 0);
    assert_holds(coast_listener_serve(&listener, 0), "damaged");
    assert_int_equal(khz_of(1), -1);
}

static void the_listener_takes_back_a_socket_that_nobody_serves(void **state)
{
    struct coast_listener second = listener;

    (void)state;
    second.socket = -1;
    assert_true(coast_listener_bind(&second));
    close(second.socket);
    assert_int_equal(forward(0, 1, 0), ECONNREFUSED);
    assert_null(coast_listener_serve(&listener, 0));
    assert_int_equal(forward(0, 1, 0), 0);
    assert_null(coast_listener_serve(&listener, 0));
    assert_int_equal(khz_of(1), 10);
}

static void *reclaim_root(void *result)
{
    usleep(20000);
    *(int *)result = seteuid(0);
    return NULL;
}

/* Does what slurmstepd does in a thread of its own, as when it ends X11 forwarding. */
static bool works_while_root_is_dropped(bool (*work)(void))
{
    pthread_t thread;
    int reclaimed = -1;

    assert_int_equal(seteuid(USER), 0);
    assert_int_equal(pthread_create(&thread, NULL, reclaim_root, &reclaimed), 0);
    bool done = work();
    pthread_join(thread, NULL);
    assert_int_equal(reclaimed, 0);
    return done;
}

static bool put_an_order(void)
{
    return coast_inbox_put(home, &(struct coast_wire_order){.job_id = 1, .khz = 10}, 1, 0);
}

static bool get_the_order(void)
{
    return khz_of(1) == 10;
}

static bool write_a_limit(void)
{
    char text[8];

    coast_cpufreq_write(home->root, 0, "scaling_max_freq", "30");
    return coast_cpufreq_read(home->root, 0, "scaling_max_freq", text, sizeof text) &&
           strcmp(text, "30") == 0;
}

static void files_and_clocks_outlast_a_moment_as_the_jobs_user(void **state)
{
    const char *const names[] = {"../cpu0", "../cpu0/cpufreq", "../cpu0/cpufreq/scaling_max_freq"};
    char path[PATH_MAX];

    (void)state;
    if (getuid() != 0)
        skip();
    for (int i = 0; i < 2; i++)
        assert_int_equal(mkdir(coast_home_path(home, names[i], path), 0755), 0);
    assert_int_equal(mknod(coast_home_path(home, names[2], path), S_IFREG | 0644, 0), 0);
    assert_true(works_while_root_is_dropped(put_an_order));
    assert_true(works_while_root_is_dropped(get_the_order));
    assert_true(works_while_root_is_dropped(write_a_limit));
}

#define ON_A_NODE(test) cmocka_unit_test_setup_teardown(test, make_node, remove_node)

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_A_NODE(each_job_keeps_its_latest_order),
        ON_A_NODE(older_releases_share_the_inbox_and_see_only_cpus),
        ON_A_NODE(a_lease_is_never_longer_than_meant_whatever_the_nodes_time),
        ON_A_NODE(an_order_rings_its_own_jobs_bell_and_a_full_bell_blocks_nobody),
        ON_A_NODE(only_root_and_slurm_user_are_heard),
        ON_A_NODE(a_message_that_is_cut_short_is_dropped),
        ON_A_NODE(the_listener_takes_back_a_socket_that_nobody_serves),
        ON_A_NODE(files_and_clocks_outlast_a_moment_as_the_jobs_user),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
