//! LAPACK's usual drivers and factorisations, by the reference implementation's account of each
//! argument. [`super::convention`] says how to read a row, and sees to `info` and to the workspaces
//! that have a size of their own.

use super::area::{band, indices, is, matrix, numbers, packed, reals};
use super::{Call, Row, Word, at, rows};

impl Call {
    /// A symmetric matrix whose eigenvectors take its place, if they are wanted.
    fn diagonalise(&self, jobz: Word, uplo: Word, n: Word, a: Word, lda: Word) {
        self.inout(matrix(a, n, n, lda).half(uplo));
        if is(jobz, 'V') {
            self.output(matrix(a, n, n, lda));
        }
    }

    /// Eigenvectors in `z`, if they are wanted.
    fn vectors(&self, job: Word, z: Word, rows: Word, count: Word, ldz: Word) {
        if is(job, 'V') {
            self.output(matrix(z, rows, count, ldz));
        }
    }

    /// All the singular vectors for the job `A`, and the first `min(m, n)` for `S`.
    fn singular_vectors(
        &self,
        [jobu, jobvt]: [Word; 2],
        [m, n]: [Word; 2],
        [u, ldu, vt, ldvt]: [Word; 4],
    ) {
        let count = |job, all| match job as u8 {
            b'A' => all,
            b'S' => m.min(n),
            _ => 0,
        };
        self.output(matrix(u, m, count(jobu, m), ldu));
        self.output(matrix(vt, count(jobvt, n), n, ldvt));
    }

    /// LAPACKE's row-major form of a band is not that of CBLAS, and is not followed.
    fn has_usual_bands(&self) -> bool {
        !self.is_row_major
    }

    /// The workspaces of an estimate of the condition number.
    fn estimate(&self, n: Word, rcond: Word, work: Word, counts: [Word; 2]) {
        self.output(reals(rcond, 1));
        self.output(numbers(
            work,
            n * counts[usize::from(self.element != self.real_size)],
        ));
    }
}

pub static ROWS: &[Row] = rows! { |call|
    After "?gesv" (n nrhs a lda ipiv b ldb info) {
        call.inout(matrix(a, n, n, lda));
        call.output(indices(ipiv, n));
        call.inout(matrix(b, n, nrhs, ldb));
    }
    After "?getrf ?getrf2 ?getf2" (m n a lda ipiv info) {
        call.inout(matrix(a, m, n, lda));
        call.output(indices(ipiv, m.min(n)));
    }
    After "?getrs" (trans n nrhs a lda ipiv b ldb info) {
        call.input(matrix(a, n, n, lda));
        call.input(indices(ipiv, n));
        call.inout(matrix(b, n, nrhs, ldb));
    }
    After "?getri" (n a lda ipiv work lwork info) {
        call.inout(matrix(a, n, n, lda));
        call.input(indices(ipiv, n));
    }
    After "[sd]gecon" (norm n a lda value_norm rcond work iwork info) {
        call.input(matrix(a, n, n, lda));
        call.estimate(n, rcond, work, [4, 2]);
        call.output(indices(iwork, n));
    }
    After "[cz]gecon" (norm n a lda value_norm rcond work rwork info) {
        call.input(matrix(a, n, n, lda));
        call.estimate(n, rcond, work, [4, 2]);
        call.output(reals(rwork, 2 * n));
    }
    After "?gbsv" (n kl ku nrhs ab ldab ipiv b ldb info) {
        if call.has_usual_bands() {
            call.inout(band(ab, n, n, [kl, kl + ku], ldab));
        }
        call.output(indices(ipiv, n));
        call.inout(matrix(b, n, nrhs, ldb));
    }
    After "?gbtrf" (m n kl ku ab ldab ipiv info) {
        if call.has_usual_bands() {
            call.inout(band(ab, m, n, [kl, kl + ku], ldab));
        }
        call.output(indices(ipiv, m.min(n)));
    }
    After "?gbtrs" (trans n kl ku nrhs ab ldab ipiv b ldb info) {
        if call.has_usual_bands() {
            call.input(band(ab, n, n, [kl, kl + ku], ldab));
        }
        call.input(indices(ipiv, n));
        call.inout(matrix(b, n, nrhs, ldb));
    }
    After "?gtsv" (n nrhs dl d du b ldb info) {
        call.inout(numbers(dl, n - 1));
        call.inout(numbers(d, n));
        call.inout(numbers(du, n - 1));
        call.inout(matrix(b, n, nrhs, ldb));
    }
    After "?ptsv" (n nrhs d e b ldb info) {
        call.inout(reals(d, n));
        call.inout(numbers(e, n - 1));
        call.inout(matrix(b, n, nrhs, ldb));
    }

    After "?posv" (uplo n nrhs a lda b ldb info) {
        call.inout(matrix(a, n, n, lda).half(uplo));
        call.inout(matrix(b, n, nrhs, ldb));
    }
    After "?potrf ?potrf2 ?potf2 ?potri ?lauum" (uplo n a lda info) {
        call.inout(matrix(a, n, n, lda).half(uplo));
    }
    After "?potrs" (uplo n nrhs a lda b ldb info) {
        call.input(matrix(a, n, n, lda).half(uplo));
        call.inout(matrix(b, n, nrhs, ldb));
    }
    After "?ppsv" (uplo n nrhs ap b ldb info) {
        call.inout(packed(ap, n));
        call.inout(matrix(b, n, nrhs, ldb));
    }
    After "?pptrf ?pptri" (uplo n ap info) {
        call.inout(packed(ap, n));
    }
    After "?pptrs" (uplo n nrhs ap b ldb info) {
        call.input(packed(ap, n));
        call.inout(matrix(b, n, nrhs, ldb));
    }
    After "?pbsv" (uplo n kd nrhs ab ldab b ldb info) {
        if call.has_usual_bands() {
            call.inout(band(ab, n, n, [kd, kd], ldab).half(uplo));
        }
        call.inout(matrix(b, n, nrhs, ldb));
    }
    After "?sysv [cz]hesv" (uplo n nrhs a lda ipiv b ldb work lwork info) {
        call.inout(matrix(a, n, n, lda).half(uplo));
        call.output(indices(ipiv, n));
        call.inout(matrix(b, n, nrhs, ldb));
    }
    After "?sytrf [cz]hetrf" (uplo n a lda ipiv work lwork info) {
        call.inout(matrix(a, n, n, lda).half(uplo));
        call.output(indices(ipiv, n));
    }
    After "?sytrs [cz]hetrs" (uplo n nrhs a lda ipiv b ldb info) {
        call.input(matrix(a, n, n, lda).half(uplo));
        call.input(indices(ipiv, n));
        call.inout(matrix(b, n, nrhs, ldb));
    }
    After "?trtri" (uplo diag n a lda info) {
        call.inout(matrix(a, n, n, lda).triangle(uplo, diag));
    }
    After "?trtrs" (uplo trans diag n nrhs a lda b ldb info) {
        call.input(matrix(a, n, n, lda).triangle(uplo, diag));
        call.inout(matrix(b, n, nrhs, ldb));
    }

    After "?geqrf ?gelqf ?geqlf ?gerqf" (m n a lda tau work lwork info) {
        call.inout(matrix(a, m, n, lda));
        call.output(numbers(tau, m.min(n)));
    }
    After "?geqp3" (m n a lda pivots tau work lwork rwork info) {
        call.inout(matrix(a, m, n, lda));
        call.inout(indices(pivots, n));
        call.output(numbers(tau, m.min(n)));
        call.output(reals(rwork, 2 * n));
    }
    After "[sd]orgqr [cz]ungqr [sd]orglq [cz]unglq" (m n k a lda tau work lwork info) {
        call.inout(matrix(a, m, n, lda));
        call.input(numbers(tau, k));
    }
    // These put ones on the diagonal of `a` for a while, which is not declared.
    After "[sd]ormqr [cz]unmqr" (side trans m n k a lda tau c ldc work lwork info) {
        call.input(matrix(a, if is(side, 'L') { m } else { n }, k, lda).under_diagonal());
        call.input(numbers(tau, k));
        call.inout(matrix(c, m, n, ldc));
    }
    After "[sd]ormlq [cz]unmlq" (side trans m n k a lda tau c ldc work lwork info) {
        call.input(matrix(a, k, if is(side, 'L') { m } else { n }, lda).over_diagonal());
        call.input(numbers(tau, k));
        call.inout(matrix(c, m, n, ldc));
    }
    After "?gels" (trans m n nrhs a lda b ldb work lwork info) {
        call.inout(matrix(a, m, n, lda));
        call.inout(matrix(b, m.max(n), nrhs, ldb));
    }
    After "?gelss" (m n nrhs a lda b ldb s value_rcond rank work lwork rwork info) {
        call.inout(matrix(a, m, n, lda));
        call.inout(matrix(b, m.max(n), nrhs, ldb));
        call.output(reals(s, m.min(n)));
        call.output(indices(rank, 1));
        call.output(reals(rwork, 5 * m.min(n)));
    }

    After "[sd]syev [cz]heev" (jobz uplo n a lda w work lwork rwork info) {
        call.diagonalise(jobz, uplo, n, a, lda);
        call.output(reals(w, n));
        call.output(reals(rwork, 3 * n - 2));
    }
    After "[sd]syevd [cz]heevd" (jobz uplo n a lda w work lwork rwork lrwork iwork liwork info) {
        call.diagonalise(jobz, uplo, n, a, lda);
        call.output(reals(w, n));
    }
    After "[sd]syevr [cz]heevr" (
        jobz range uplo n a lda value_low value_high il iu value_tolerance found w z ldz support
        work lwork rwork lrwork iwork liwork info
    ) {
        let count = at::<i32>(found) as Word;
        call.inout(matrix(a, n, n, lda).half(uplo));
        call.output(indices(found, 1));
        call.output(reals(w, n));
        call.vectors(jobz, z, n, count, ldz);
        if is(jobz, 'V') && count == n {
            call.output(indices(support, 2 * count));
        }
    }
    After "[sd]sygv [cz]hegv" (itype jobz uplo n a lda b ldb w work lwork rwork info) {
        call.diagonalise(jobz, uplo, n, a, lda);
        call.inout(matrix(b, n, n, ldb).half(uplo));
        call.output(reals(w, n));
        call.output(reals(rwork, 3 * n - 2));
    }
    After "[sd]sygvd [cz]hegvd" (itype jobz uplo n a lda b ldb w work lwork rwork lrwork iwork liwork info) {
        call.diagonalise(jobz, uplo, n, a, lda);
        call.inout(matrix(b, n, n, ldb).half(uplo));
        call.output(reals(w, n));
    }
    After "[sd]spev [cz]hpev" (jobz uplo n ap w z ldz work rwork info) {
        call.inout(packed(ap, n));
        call.output(reals(w, n));
        call.vectors(jobz, z, n, n, ldz);
        call.output(numbers(work, if call.element == call.real_size { 3 * n } else { 2 * n - 1 }));
        call.output(reals(rwork, 3 * n - 2));
    }
    After "[sd]stev" (jobz n d e z ldz work info) {
        call.inout(numbers(d, n));
        call.inout(numbers(e, n - 1));
        call.vectors(jobz, z, n, n, ldz);
        call.output(numbers(work, if is(jobz, 'V') { 2 * n - 2 } else { 0 }));
    }
    After "[sd]geev" (jobvl jobvr n a lda wr wi vl ldvl vr ldvr work lwork info) {
        call.inout(matrix(a, n, n, lda));
        call.output(numbers(wr, n));
        call.output(numbers(wi, n));
        call.vectors(jobvl, vl, n, n, ldvl);
        call.vectors(jobvr, vr, n, n, ldvr);
    }
    After "[cz]geev" (jobvl jobvr n a lda w vl ldvl vr ldvr work lwork rwork info) {
        call.inout(matrix(a, n, n, lda));
        call.output(numbers(w, n));
        call.vectors(jobvl, vl, n, n, ldvl);
        call.vectors(jobvr, vr, n, n, ldvr);
        call.output(reals(rwork, 2 * n));
    }
    After "?gesvd" (jobu jobvt m n a lda s u ldu vt ldvt work lwork rwork info) {
        call.inout(matrix(a, m, n, lda));
        call.output(reals(s, m.min(n)));
        call.singular_vectors([jobu, jobvt], [m, n], [u, ldu, vt, ldvt]);
        call.output(reals(rwork, 5 * m.min(n)));
    }
    After "?gesdd" (jobz m n a lda s u ldu vt ldvt work lwork rwork iwork info) {
        // With `O`, the vectors of the longer side take the place of `a`.
        let jobs = match is(jobz, 'O') {
            true if m >= n => [0, 'A' as Word],
            true => ['A' as Word, 0],
            false => [jobz; 2],
        };
        call.inout(matrix(a, m, n, lda));
        call.output(reals(s, m.min(n)));
        call.singular_vectors(jobs, [m, n], [u, ldu, vt, ldvt]);
        call.output(reals(rwork, 5 * m.min(n) * if is(jobz, 'N') { 1 } else { m.min(n) + 1 }));
        call.output(indices(iwork, 8 * m.min(n)));
    }

    Before "?lacpy" (uplo m n a lda b ldb) {
        call.input(matrix(a, m, n, lda).half(uplo));
        call.output(matrix(b, m, n, ldb).half(uplo));
    }
    Before "?laset" (uplo m n value_off value_on a lda) {
        call.output(matrix(a, m, n, lda).half(uplo));
    }
    Before "?larnv" (idist iseed n x) {
        call.inout(indices(iseed, if n > 0 { 4 } else { 0 }));
        call.output(numbers(x, n));
    }
    Before "?lange" (norm m n a lda work) {
        call.input(matrix(a, m, n, lda));
        call.output(reals(work, if is(norm, 'I') && !call.is_row_major { m } else { 0 }));
    }
    Before "?lansy [cz]lanhe" (norm uplo n a lda) {
        call.input(matrix(a, n, n, lda).half(uplo));
    }
};
