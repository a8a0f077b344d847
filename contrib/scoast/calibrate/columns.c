/* A heading is cut into words at punctuation and at changes of case, so "AvgPower(W)" holds avg,
 * power and w. It fits a role if it has one of the role's words or units and none of its vetoes.
 * Of several that fit, the one with most in its favour wins. */
#include "contrib/scoast/calibrate/columns.h"

#include "solver/config/syntax.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SPREADS "std,stddev,stdev,sd,dev,var,variance,err,error,ci,samples,"
#define OTHER_CLOCKS "uncore,mem,memory,dram,gpu,imc,bus,tsc,base,max,min,wall,cycles,sampling,"
#define RATIOS "per,efficiency,edp,ed2p,saving,savings,"

struct unit {
    const char *words;
    double scale;
};

struct rule {
    const char *name;
    const char *words;  /* any of them, or a unit, makes a heading fit */
    const char *needs;  /* if set, one of these must be there too */
    const char *vetoes; /* with any of them it does not fit */
    const char *better, *worse;
    struct unit units[7];
};

static const struct rule rules[ROLE_COUNT] = {
    /* clang-format off */
    [ROLE_PEAK] = {"peak", "freq,frequency,clock,cpufreq", "peak",
        SPREADS "uncore,mem,memory,dram,gpu,imc,bus", NULL, NULL,
        {{"hz", 1e-3}, {"khz", 1}, {"mhz", 1e3}, {"ghz", 1e6}}},
    [ROLE_REACHED] = {"reached", "freq,frequency,clock,cpufreq",
        "reached,actual,measured,effective,achieved,observed,real,avg,ave,average,mean,bzy,cur",
        SPREADS OTHER_CLOCKS, "bzy", NULL,
        {{"hz", 1e-3}, {"khz", 1}, {"mhz", 1e3}, {"ghz", 1e6}}},
    [ROLE_FREQUENCY] = {"frequency", "f,freq,freqs,frequency,frequenz,clock,clk,cpufreq,setspeed",
        NULL, SPREADS "uncore,mem,memory,dram,gpu,imc,bus,tsc,base,min,wall,cycles,sampling,time",
        "set,target,req,requested,cap,cpu,core", "max",
        {{"hz", 1e-3}, {"khz", 1}, {"mhz", 1e3}, {"ghz", 1e6}}},
    [ROLE_ACTIVITY + GPU_ENGINE_BUSY] = {.name = "gr_active"},
    [ROLE_ACTIVITY + GPU_PIPES] = {.name = "pipe_active"},
    [ROLE_ACTIVITY + GPU_DRAM] = {.name = "dram_active"},
    [ROLE_ACTIVITY + GPU_BUSY] = {.name = "gpu_util"},
    [ROLE_ACTIVITY + GPU_MEMORY_BUSY] = {.name = "mem_util"},
    [ROLE_IDLE] = {"idle", "idle", NULL, SPREADS "time,s,seconds,pct,percent,%,cores", NULL, NULL,
        {{"w,watt,watts", 1}, {"mw", 1e-3}, {"kw", 1e3}}},
    [ROLE_POWER] = {"power", "p,power,pwr,wattage,draw,leistung,puissance", NULL,
        SPREADS RATIOS "cap,limit,tdp,hours,off,value,state",
        "node,total,system,sys,ipmi,wall,dc,ac,pdu,platform",
        "pkg,pck,package,cpu,core,cor,dram,ram,mem,gpu,rapl,socket,max,peak,min,static,dynamic",
        {{"w,watt,watts", 1}, {"mw,milliwatts", 1e-3}, {"uw,µw,microwatts", 1e-6},
         {"kw,kilowatts", 1e3}}},
    [ROLE_ENERGY] = {"energy", "energy,energie", NULL, SPREADS RATIOS "idle,delay",
        "node,total,system,ipmi,raw", "pkg,pck,package,cpu,core,dram,ram,gpu,rapl",
        {{"j,joule,joules,ws", 1}, {"mj", 1e-3}, {"uj,µj", 1e-6}, {"kj", 1e3}, {"wh,hours", 3600},
         {"kwh", 3.6e6}}},
    [ROLE_THROUGHPUT] = {"throughput",
        "throughput,perf,performance,rate,score,speed,speedup,bandwidth,flops,mflops,gflops,tflops,"
        "gflop,mops,ops,mips,fps,per", NULL,
        SPREADS "w,watt,watts,j,joule,joules,energy,fan,node,core,socket,task,miss,sample,sampling,"
        "step,iteration,iter,op", "throughput", "per", {{0}}},
    [ROLE_TIME] = {"time", "t,time,runtime,elapsed,duration,walltime,wallclock,makespan,zeit,"
        "laufzeit,temps", NULL, SPREADS "start,end,date,stamp,unix,epoch,limit,idle,interval",
        "run,runtime,elapsed,duration,wall,walltime,exec,execution", "cpu,user,sys,max",
        {{"s,sec,secs,second,seconds", 1}, {"ms,msec,millis,milliseconds", 1e-3},
         {"us,µs,usec", 1e-6}, {"ns", 1e-9}, {"min,mins,minutes", 60}, {"h,hr,hours", 3600}}},
    [ROLE_CORES] = {"cores", "cores,ncores,cpus,ncpus,threads,nthreads,ranks,tasks,ntasks,procs,"
        "nprocs,np,core,thread", NULL, "per,temp,temperature,voltage,id", "cores", "core,thread",
        {{0}}},
    [ROLE_NODE] = {"node", "node,nodename,nodetype,nodelist,host,hostname,machine,server,system",
        NULL, "count,num,per,temp,temperature", "type,nodetype", NULL, {{0}}},
    [ROLE_INPUT] = {"input", "input,class,size,dataset,problem,case,config,nodes,nnodes,sockets,smt,ht", NULL, NULL, NULL,
        NULL, {{0}}},
    [ROLE_PROGRAM] = {"program", "app,application,program,programme,benchmark,bench,workload,"
        "kernel,code,test,name,jobname,state", NULL, "id,exit,version,p,c", NULL,
        "name,test,state", {{0}}},
    /* clang-format on */
};

#define NOT_THE_GPU "cpu,host,node,system,uncore,mem,memory,dram,video,"
#define ACTIVE "active,activity,util,utilization,utilisation,busy,usage"

/* In a table of a GPU, these take the place of the rules above, but for their names and units. */
static const struct rule gpu_rules[ROLE_COUNT] = {
    /* clang-format off */
    [ROLE_PEAK] = {.words = "", .needs = ""},
    [ROLE_REACHED] = {.words = "freq,frequency,clock,clocks",
        .needs = "reached,actual,measured,effective,achieved,observed,real,avg,average,mean,cur,current",
        .vetoes = SPREADS NOT_THE_GPU "max,min"},
    [ROLE_FREQUENCY] = {.words = "f,freq,freqs,frequency,frequenz,clock,clocks,clk,smclk,pclk,sclk",
        .vetoes = SPREADS NOT_THE_GPU "base,min,wall,sampling,time",
        .better = "set,target,req,requested,cap,locked,gpu,sm,core,graphics", .worse = "max"},
    [ROLE_ACTIVITY + GPU_ENGINE_BUSY] = {.words = "gr,engine,graphics", .needs = ACTIVE, .vetoes = SPREADS},
    [ROLE_ACTIVITY + GPU_PIPES] = {.words = "pipe,pipes", .needs = ACTIVE,
        .vetoes = SPREADS "fp16,fp32,fp64,tensor"},
    [ROLE_ACTIVITY + GPU_DRAM] = {.words = "dram", .needs = ACTIVE, .vetoes = SPREADS},
    [ROLE_ACTIVITY + GPU_BUSY] = {.words = "util,utilization,utilisation",
        .vetoes = SPREADS NOT_THE_GPU "enc,dec,encoder,decoder", .better = "gpu"},
    [ROLE_ACTIVITY + GPU_MEMORY_BUSY] = {.words = "mem,memory", .needs = "util,utilization,utilisation",
        .vetoes = SPREADS "cpu,host"},
    [ROLE_POWER] = {.words = "p,power,pwr,wattage,draw,leistung,puissance",
        .vetoes = SPREADS RATIOS "cap,limit,tdp,hours,off,state,cpu,host,node,system,ipmi,pkg",
        .better = "gpu,board,no", .worse = "mem,memory,max,peak,min,static,dynamic,context"},
    [ROLE_ENERGY] = {.words = "energy,energie",
        .vetoes = SPREADS RATIOS "idle,delay,cpu,host,node,system,ipmi,pkg", .better = "gpu,board"},
    [ROLE_CORES] = {.words = "", .needs = ""},
    [ROLE_NODE] = {.words = "gpu,device,card,board,node,nodename,nodetype,nodelist,host,hostname",
        .vetoes = ACTIVE ",count,num,per,temp,temperature,id,index,uuid,mem,memory",
        .better = "type,model,name,nodetype"},
    /* clang-format on */
};

struct words {
    char list[12][24];
    int count;
};

static bool is_letter(char c)
{
    return isalnum((unsigned char)c) || c == '%' || (c & 0x80);
}

/* Whether a unit such as kHz, mW or kWh, whose capital starts no word, has its prefix at text. */
static bool is_prefixed_unit(const char *text, size_t length)
{
    return length == 1 && strchr("kKmMGu", text[0]) && strchr("HWJ", text[1]);
}

static size_t word_length(const char *text)
{
    size_t length = 1;
    for (; is_letter(text[length]); length++) {
        const unsigned char *at = (const unsigned char *)text + length;
        bool capital = isupper(at[0]) && (islower(at[-1]) || (isupper(at[-1]) && islower(at[1])));
        if (capital && !is_prefixed_unit(text, length))
            break;
    }
    return length;
}

/* "/" counts as the word "per", unless it only sets off a unit, as in "time / s". */
static struct words split(const char *text)
{
    struct words words = {0};
    while (*text && words.count < (int)(sizeof words.list / sizeof *words.list)) {
        size_t length = is_letter(*text) ? word_length(text) : 1;
        if (is_letter(*text))
            snprintf(words.list[words.count++], sizeof *words.list, "%.*s", (int)length, text);
        else if (*text == '/' && words.count > 0 &&
                 !coast_list_has("f,freq,frequency,clock,p,power,energy,t,time,runtime,duration",
                                 words.list[words.count - 1]))
            strcpy(words.list[words.count++], "per");
        text += length;
    }
    return words;
}

static bool has_any(const struct words *words, const char *list)
{
    for (int i = 0; i < words->count; i++)
        if (coast_list_has(list, words->list[i]))
            return true;
    return false;
}

double columns_unit(enum role role, const char *text)
{
    struct words words = split(text);
    for (int i = words.count - 1; i >= 0; i--)
        for (const struct unit *unit = rules[role].units; unit->words; unit++)
            if (coast_list_has(unit->words, words.list[i]))
                return unit->scale;
    return 0;
}

const char *columns_role_name(enum role role)
{
    return rules[role].name;
}

/* 0 if the heading does not fit. */
static int score(const struct columns *columns, enum role role, const char *heading)
{
    const struct rule *rule =
        columns->of_gpu && gpu_rules[role].words ? &gpu_rules[role] : &rules[role];
    struct words words = split(heading);
    bool named = has_any(&words, rule->words);
    bool has_unit = role != ROLE_IDLE && columns_unit(role, heading) > 0;
    if (!(named || has_unit) || has_any(&words, rule->vetoes) ||
        (rule->needs && !has_any(&words, rule->needs)))
        return 0;
    if (role == ROLE_ENERGY && !named && coast_list_has("hours", words.list[0]))
        return 0;
    return 8 + named + has_unit + 3 * has_any(&words, rule->better) -
           6 * has_any(&words, rule->worse);
}

static bool is_taken(const struct columns *columns, int column)
{
    for (int role = 0; role < ROLE_COUNT; role++)
        if (columns->index[role] == column)
            return true;
    return false;
}

/* A second power column, say, must not pass for something else. */
static bool fits_earlier_role(const struct columns *columns, enum role role, const char *heading)
{
    for (enum role earlier = 0; earlier < role; earlier++)
        if (score(columns, earlier, heading) > 0)
            return true;
    return false;
}

static void guess(struct columns *columns, enum role role, char *const *header, int count)
{
    int best = 0;
    for (int column = 0; column < count; column++) {
        int points = is_taken(columns, column) ? 0 : score(columns, role, header[column]);
        if (points == 0 || points < best || fits_earlier_role(columns, role, header[column]))
            continue;
        columns->rival[role] = points == best ? column : -1;
        if (points > best)
            columns->index[role] = column;
        best = points;
    }
}

/* Applies one ROLE=HEADING and returns the role, or -1. */
static int choose(struct columns *columns, char *choice, char *const *header, int count,
                  struct coast_error *error)
{
    const char *name = strsep(&choice, "=");
    int role = 0;
    while (role < ROLE_COUNT && !coast_same_word(name, rules[role].name))
        role++;
    if (role == ROLE_COUNT || !choice)
        return coast_fail(
            error,
            "--columns: '%s' is not ROLE=HEADING; the roles are frequency, power, "
            "energy, time, throughput, program, input, cores, node, idle, reached and peak",
            coast_excerpt(name).text);
    for (int column = 0; *choice && column < count; column++)
        if (coast_same_word(choice, header[column]))
            columns->index[role] = column;
    if (*choice && columns->index[role] < 0)
        return coast_fail(error, "--columns: no column is headed '%s'", coast_excerpt(choice).text);
    return role;
}

static int choose_all(struct columns *columns, bool *chosen, const char *choices,
                      char *const *header, int count, struct coast_error *error)
{
    char *copy = strdup(choices), *rest = copy;
    int role = copy ? 0 : coast_fail(error, "out of memory");
    while (role >= 0 && rest) {
        role = choose(columns, strsep(&rest, ","), header, count, error);
        if (role >= 0)
            chosen[role] = true;
    }
    free(copy);
    return role < 0 ? -1 : 0;
}

int columns_find(struct columns *columns, char *const *header, int count, const char *choices,
                 struct coast_error *error)
{
    bool chosen[ROLE_COUNT] = {0};
    int *index = columns->index;
    for (int role = 0; role < ROLE_COUNT; role++)
        index[role] = columns->rival[role] = -1;
    if (choices && choose_all(columns, chosen, choices, header, count, error) < 0)
        return -1;
    for (enum role role = 0; role < ROLE_COUNT; role++)
        if (!chosen[role])
            guess(columns, role, header, count);
    for (int role = ROLE_REACHED; role >= ROLE_PEAK && index[ROLE_FREQUENCY] < 0; role--) {
        index[ROLE_FREQUENCY] = index[role];
        index[role] = -1;
    }
    for (enum role role = 0; role < ROLE_COUNT; role++)
        columns->scale[role] = index[role] < 0 ? 0 : columns_unit(role, header[index[role]]);
    if (index[ROLE_FREQUENCY] < 0)
        return coast_fail(error, "no column holds a frequency; name it with --columns "
                                 "frequency=HEADING");
    if (index[ROLE_POWER] < 0 && (index[ROLE_ENERGY] < 0 || index[ROLE_TIME] < 0))
        return coast_fail(error, "no column holds watts, nor do two hold energy and time; name it "
                                 "with --columns power=HEADING");
    return 0;
}
