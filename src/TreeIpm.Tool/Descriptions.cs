namespace TreeIpm.Tool;

/// <summary>The texts of --help.</summary>
internal static class Descriptions
{
    public const string Root = """
        Solves large sparse semidefinite programs by message passing on a clique tree.

        Examples:
          treeipm generate torus --size 800 -o torus.dat-s
          treeipm solve torus.dat-s torus.sol --report torus.html
          treeipm robust network.json --margin
          treeipm opf case118.m
        """;

    public const string Solve = """
        Solve an SDPA, CBF or SeDuMi file, plain or gzipped.

        Examples:
          treeipm solve problem.dat-s problem.sol
          treeipm solve model.cbf.gz --json --time-limit 60
          treeipm solve problem.dat-s --prove
        """;

    public const string Verify = """
        Check any solver's solution, and prove bounds on the exact optimum from it, without solving.

        Example:
          treeipm verify problem.dat-s problem.sol
        """;

    public const string Inspect = """
        Show the plan and its predicted work and memory, without solving.

        Example:
          treeipm inspect problem.dat-s
        """;

    public const string Robust = """
        Prove a network of uncertain subsystems robustly stable.

        Examples:
          treeipm robust network.json --margin
          treeipm robust network.json --gain --report network.html
          treeipm robust network.json --omega 1 --export lmi.dat-s
        """;

    public const string Opf = """
        Bound and solve AC optimal power flow on a MATPOWER case.

        Examples:
          treeipm opf case118.m
          treeipm opf case118.m solved.m --tighten --report grid.html
          treeipm opf case118.m --contingencies branches
          treeipm opf case9241pegase.m --no-bound
          treeipm opf north.m --as north --agreement agreement.json --key north.pem
        """;

    public const string Design = """
        Design the best static controller with a given pattern, and bound how good any can be.

        Example:
          treeipm design plant.json --report plant.html
        """;

    public const string Platoon = """
        Analyse a platoon of vehicles, and run its predictive control if it has one.

        Examples:
          treeipm platoon platoon.json --report platoon.html
          treeipm platoon platoon.json --network network.json
        """;

    public const string Generate = """
        Write a seeded test problem: a robustness model (chain, scale-free) or an SDPA file (the other kinds).

        Example:
          treeipm generate chain --size 100 --seed 7 -o chain.json
        """;

    public const string Worker = """
        Lend this machine to each solve that listens at an address, until Ctrl-C.

        Examples:
          treeipm worker --join 127.0.0.1:7700
          treeipm worker --join big.example.org:7700 --certificate keys/worker.pem
        """;

    public const string Split = """
        Cut a MATPOWER case, a robustness model or a problem into a file for each owner, with keys and an agreement, for
        a trial on this machine.

        Example:
          treeipm split case39.m trial --owners 3
          cd trial
          treeipm opf north.m --as north --agreement agreement.json --key north.pem    # and so for south and east
        """;

    public const string Key = """
        Make an owner's key in NAME.pem, and print its public key for the agreement. The file stays with the owner.

        Example:
          treeipm key north
        """;

    public const string ListenOption =
        "Where workers are to join (loopback, a free port), or where this owner listens (its agreed address).";

    public const string Certificates = """
        Make a set of certificates for mutual TLS. Each file holds a secret key: copy it to its own machine only.

        Example:
          treeipm certificates keys coordinator worker
        """;

    public const string CertificateOption =
        "This machine's file from 'treeipm certificates'. Any address but loopback needs it.";

    public const string Csdp = """
        Stand in for CSDP, with its arguments, param.csdp, output and exit codes. A link named csdp does the same.

        Example:
          treeipm csdp problem.dat-s problem.sol
        """;

    public const string Convert = """
        Write a problem as SDPA (.dat-s) or CBF (.cbf), as the new file's name says. Add .gz to pack it.

        Example:
          treeipm convert model.cbf model.dat-s
        """;
}
