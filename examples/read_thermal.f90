! Reads the text export of a thermal table. docs/formats.md defines it.
program read_table
  implicit none
  integer :: file, nB, nT, nD, bins, i, j, k, n
  double precision :: point(7)
  double precision, allocatable :: B(:), T(:), density(:), edges(:,:,:)
  double precision, allocatable :: sigma(:,:,:,:,:), kappa(:,:,:,:,:)
  character(80) :: line

  open (newunit=file, file='helium.txt', status='old', action='read')
  read (file, '(a///)') line  ! and skips three more
  if (line /= '# magnetion opacity table, text format 1') &
    error stop 'not a thermal table; a plasma table needs read_plasma'
  read (file, *) nB, nT, nD, bins
  allocate (B(nB), T(nT), density(nD), edges(2,bins,nB))
  allocate (sigma(3,bins,nD,nT,nB), kappa(3,bins,nD,nT,nB))
  read (file, *) B, T, density
  do i = 1, nB
    do j = 1, nT
      do k = 1, nD
        read (file, *) point
        read (file, *) (edges(:,n,i), sigma(:,n,k,j,i), kappa(:,n,k,j,i), n = 1, bins)
      end do
    end do
  end do
  read (file, *) line
  if (line /= 'END') error stop 'the table is cut short'
  print *, kappa(:,bins,nD,nT,nB)
end program
