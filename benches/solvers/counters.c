// Counts a rank's communication through MPI's profiling interface, and so alike for PETSc, hypre and polynewton.
#include <mpi.h>
#include <stdlib.h>

// As `Counts` in traffic.rs.
struct {
  double messages, exchanges, reductions, other_collectives;
} bench_mpi_counts;

// An exchange is a run of sends with no wait between them: their latencies overlap.
static int is_exchanging;

// The persistent requests that send.
static MPI_Request *senders;
static int          sender_count;

static void count_send(int destination)
{
  if (destination == MPI_PROC_NULL) return;
  bench_mpi_counts.messages++;
  if (!is_exchanging) bench_mpi_counts.exchanges++;
  is_exchanging = 1;
}

static void count_collective(double *counter, MPI_Comm comm)
{
  int ranks;

  PMPI_Comm_size(comm, &ranks);
  if (ranks == 1) return;
  ++*counter;
  is_exchanging = 0;
}

// -1 for any other request.
static int find_sender(MPI_Request request)
{
  for (int i = 0; i < sender_count; i++)
    if (senders[i] == request) return i;
  return -1;
}

static void count_starts(int count, const MPI_Request *requests)
{
  for (int i = 0; i < count; i++)
    if (find_sender(requests[i]) >= 0) count_send(0);
}

int MPI_Send_init(const void *data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm, MPI_Request *request)
{
  int code = PMPI_Send_init(data, count, type, to, tag, comm, request);

  if (code != MPI_SUCCESS || to == MPI_PROC_NULL) return code;
  senders = realloc(senders, (sender_count + 1) * sizeof *senders);
  if (!senders) abort();
  senders[sender_count++] = *request;
  return code;
}

int MPI_Request_free(MPI_Request *request)
{
  int i = find_sender(*request);

  if (i >= 0) senders[i] = senders[--sender_count];
  return PMPI_Request_free(request);
}

// clang-format off
#define WRAP(name, action, parameters, arguments) int MPI_##name parameters { action; return PMPI_##name arguments; }

#define SEND      count_send(to)
#define WAIT      is_exchanging = 0
#define REDUCTION count_collective(&bench_mpi_counts.reductions, comm)
#define OTHER     count_collective(&bench_mpi_counts.other_collectives, comm)

// Parameters that many functions share. The same name in lower case passes them on.
#define MESSAGE const void *in, int n, MPI_Datatype type, int to, int tag, MPI_Comm comm
#define message in, n, type, to, tag, comm
#define REDUCED const void *in, void *out, int n, MPI_Datatype type, MPI_Op op
#define reduced in, out, n, type, op
#define IN      const void *in, int n, MPI_Datatype type
#define in_     in, n, type
#define IN_V    const void *in, const int *ns, const int *in_starts, MPI_Datatype type
#define in_v    in, ns, in_starts, type
#define OUT     void *out, int m, MPI_Datatype out_type
#define out_    out, m, out_type
#define OUT_V   void *out, const int *ms, const int *out_starts, MPI_Datatype out_type
#define out_v   out, ms, out_starts, out_type

WRAP(Send,     SEND, (MESSAGE), (message))
WRAP(Ssend,    SEND, (MESSAGE), (message))
WRAP(Isend,    SEND, (MESSAGE, MPI_Request *r), (message, r))
WRAP(Issend,   SEND, (MESSAGE, MPI_Request *r), (message, r))
WRAP(Irsend,   SEND, (MESSAGE, MPI_Request *r), (message, r))
WRAP(Sendrecv, SEND; WAIT, (IN, int to, int tag, OUT, int from, int out_tag, MPI_Comm comm, MPI_Status *s), (in_, to, tag, out_, from, out_tag, comm, s))
WRAP(Start,    count_starts(1, r), (MPI_Request *r), (r))
WRAP(Startall, count_starts(n, r), (int n, MPI_Request *r), (n, r))

WRAP(Recv,     WAIT, (OUT, int from, int tag, MPI_Comm comm, MPI_Status *s), (out_, from, tag, comm, s))
WRAP(Wait,     WAIT, (MPI_Request *r, MPI_Status *s), (r, s))
WRAP(Waitall,  WAIT, (int n, MPI_Request *r, MPI_Status *s), (n, r, s))
WRAP(Waitany,  WAIT, (int n, MPI_Request *r, int *which, MPI_Status *s), (n, r, which, s))
WRAP(Waitsome, WAIT, (int n, MPI_Request *r, int *done, int *which, MPI_Status *s), (n, r, done, which, s))

WRAP(Allreduce,  REDUCTION, (REDUCED, MPI_Comm comm), (reduced, comm))
WRAP(Iallreduce, REDUCTION, (REDUCED, MPI_Comm comm, MPI_Request *r), (reduced, comm, r))
WRAP(Reduce,     REDUCTION, (REDUCED, int root, MPI_Comm comm), (reduced, root, comm))
WRAP(Scan,       REDUCTION, (REDUCED, MPI_Comm comm), (reduced, comm))
WRAP(Exscan,     REDUCTION, (REDUCED, MPI_Comm comm), (reduced, comm))
WRAP(Reduce_scatter_block, REDUCTION, (REDUCED, MPI_Comm comm), (reduced, comm))
WRAP(Reduce_scatter,       REDUCTION, (const void *in, void *out, const int *ns, MPI_Datatype type, MPI_Op op, MPI_Comm comm), (in, out, ns, type, op, comm))

WRAP(Barrier,     OTHER, (MPI_Comm comm), (comm))
WRAP(Ibarrier,    OTHER, (MPI_Comm comm, MPI_Request *r), (comm, r))
WRAP(Bcast,       OTHER, (OUT, int root, MPI_Comm comm), (out_, root, comm))
WRAP(Ibcast,      OTHER, (OUT, int root, MPI_Comm comm, MPI_Request *r), (out_, root, comm, r))
WRAP(Gather,      OTHER, (IN, OUT, int root, MPI_Comm comm), (in_, out_, root, comm))
WRAP(Igather,     OTHER, (IN, OUT, int root, MPI_Comm comm, MPI_Request *r), (in_, out_, root, comm, r))
WRAP(Gatherv,     OTHER, (IN, OUT_V, int root, MPI_Comm comm), (in_, out_v, root, comm))
WRAP(Igatherv,    OTHER, (IN, OUT_V, int root, MPI_Comm comm, MPI_Request *r), (in_, out_v, root, comm, r))
WRAP(Scatter,     OTHER, (IN, OUT, int root, MPI_Comm comm), (in_, out_, root, comm))
WRAP(Iscatter,    OTHER, (IN, OUT, int root, MPI_Comm comm, MPI_Request *r), (in_, out_, root, comm, r))
WRAP(Scatterv,    OTHER, (IN_V, OUT, int root, MPI_Comm comm), (in_v, out_, root, comm))
WRAP(Iscatterv,   OTHER, (IN_V, OUT, int root, MPI_Comm comm, MPI_Request *r), (in_v, out_, root, comm, r))
WRAP(Allgather,   OTHER, (IN, OUT, MPI_Comm comm), (in_, out_, comm))
WRAP(Iallgather,  OTHER, (IN, OUT, MPI_Comm comm, MPI_Request *r), (in_, out_, comm, r))
WRAP(Allgatherv,  OTHER, (IN, OUT_V, MPI_Comm comm), (in_, out_v, comm))
WRAP(Iallgatherv, OTHER, (IN, OUT_V, MPI_Comm comm, MPI_Request *r), (in_, out_v, comm, r))
WRAP(Alltoall,    OTHER, (IN, OUT, MPI_Comm comm), (in_, out_, comm))
WRAP(Ialltoall,   OTHER, (IN, OUT, MPI_Comm comm, MPI_Request *r), (in_, out_, comm, r))
WRAP(Alltoallv,   OTHER, (IN_V, OUT_V, MPI_Comm comm), (in_v, out_v, comm))
WRAP(Comm_dup,    OTHER, (MPI_Comm comm, MPI_Comm *made), (comm, made))
WRAP(Comm_split,  OTHER, (MPI_Comm comm, int colour, int key, MPI_Comm *made), (comm, colour, key, made))
WRAP(Comm_create, OTHER, (MPI_Comm comm, MPI_Group group, MPI_Comm *made), (comm, group, made))
// clang-format on
